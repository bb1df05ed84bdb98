// The address after the # holds the place: an airport and a view.

import { token } from "./api.js";

/** The link to a view, of an airport if there is one. */
export function placeOf(airport, view) {
  const given = Object.entries({ airport, view }).filter(([, value]) => value);
  return `#${given.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&")}`;
}

/** The place that the address names. A token in it moves to this tab's storage, out of sight and history. */
export function readAddress() {
  const place = new URLSearchParams(location.hash.slice(1));
  if (place.has("token")) {
    token.set(place.get("token").replace(/[^!-~]/g, ""));
    place.delete("token");
    history.replaceState(null, "", `#${place}`);
  }
  return Object.fromEntries(place);
}
