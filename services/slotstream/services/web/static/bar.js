// The bar above every screen: the airport, the tabs, who is signed in, and the switches.

import { token } from "./api.js";
import { fill, h } from "./dom.js";
import { placeOf, readAddress } from "./place.js";

const byId = (id) => document.getElementById(id);
const root = document.documentElement;

let isUtc = localStorage.getItem("zone") === "UTC";

export const wantsUtc = () => isUtc;

export function showTabs(holder, screens, current, airport) {
  const tab = ([view, { title }]) => {
    const label = holder.airline && view === "plan" ? `${holder.airline} operations` : title;
    return h("a", { href: placeOf(airport, view), "aria-current": view === current && "page" }, label);
  };
  const [tabs, all] = [byId("tabs"), Object.entries(screens)];
  fill(tabs, all.length > 1 && all.map(tab));
  const chosen = tabs.querySelector("[aria-current]");
  if (chosen) tabs.scrollLeft = chosen.offsetLeft - (tabs.clientWidth - chosen.offsetWidth) / 2;
}

/** Without a `holder`, as while the server is away, only the token tells whether anyone is signed in. */
export function showAccount(holder) {
  const name = holder?.airline ?? holder?.name ?? (holder?.role === "authority" && "Authority");
  fill(byId("holder"), name && [h("span.unseen", "Signed in as "), name]);
  byId("holder").title = name ? `Signed in as ${name}` : "";
  byId("account").textContent = token.get() ? "Sign out" : "Sign in";
}

export function showAirports(airports, current) {
  const codes = [...new Set([...airports, ...(current ? [current] : [])])];
  fill(
    byId("airport"),
    codes.map((code) => h("option", code)),
  );
  Object.assign(byId("airport"), { value: current, hidden: codes.length === 0 });
}

function showSwitches() {
  byId("utc").setAttribute("aria-pressed", isUtc);
  byId("dark").setAttribute("aria-pressed", root.dataset.theme === "dark");
}

/** Makes the bar's controls work. `onzone()` hears that times are now wanted in another zone. */
export function offerControls(onzone) {
  byId("airport").addEventListener("change", (event) => {
    const { view } = readAddress();
    location.hash = placeOf(event.target.value, view === "overview" ? "plan" : view);
  });
  byId("utc").addEventListener("click", () => {
    isUtc = !isUtc;
    localStorage.setItem("zone", isUtc ? "UTC" : "local");
    showSwitches();
    onzone();
  });
  byId("dark").addEventListener("click", () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    localStorage.setItem("theme", root.dataset.theme);
    showSwitches();
  });
  showSwitches();
}
