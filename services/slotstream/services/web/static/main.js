// Finds out who is looking and at what, and keeps that screen fed. The address after the # holds the place.

import { airlineScreen } from "./airline.js";
import { ask, token } from "./api.js";
import { authorityScreen } from "./authority.js";
import { boardScreen } from "./board.js";
import { fill, h, toast } from "./dom.js";
import { logScreen } from "./log.js";
import { overviewScreen } from "./overview.js";
import { programmesScreen } from "./programmes.js";
import { offerSignIn } from "./sign-in.js";
import { showClock, showConnecting, showLive, showLost } from "./status.js";
import { closeStory, refreshStory } from "./story.js";
import { follow } from "./stream.js";
import { now, setNow, setZone } from "./time.js";
import { timetableScreen } from "./timetable.js";
import { whatIfScreen } from "./what-if.js";

const BOARD = { board: { title: "Passenger board", stream: "board", make: boardScreen } };
const LOG = { log: { title: "Log", stream: "view", make: logScreen } };
// A screen without a stream needs no plan, and keeps itself current.
const SCREENS = {
  authority: {
    plan: { title: "Control room", stream: "view", make: authorityScreen },
    programmes: { title: "Programmes", stream: "view", make: programmesScreen },
    "what-if": { title: "What-if", stream: "view", make: whatIfScreen },
    ...LOG,
    timetable: { title: "Timetable", make: timetableScreen },
    overview: { title: "All airports", make: overviewScreen },
    ...BOARD,
  },
  airline: { plan: { title: "Operations", stream: "view", make: airlineScreen }, ...LOG, ...BOARD },
};
const RETRY_MS = 1000;
const AIRPORTS_MS = 30_000;

const byId = (id) => document.getElementById(id);
const root = document.documentElement;
let visit = { leave() {}, redraw() {} };
let useUtc = localStorage.getItem("zone") === "UTC";

/** The place that the address names. A token in it moves to this tab's storage, out of sight and history. */
function readAddress() {
  const place = new URLSearchParams(location.hash.slice(1));
  if (place.has("token")) {
    token.set(place.get("token").replace(/[^!-~]/g, ""));
    place.delete("token");
    history.replaceState(null, "", `#${place}`);
  }
  return Object.fromEntries(place);
}

async function identify() {
  try {
    return token.get() ? await ask("me") : { role: "public" };
  } catch (error) {
    if (error.status !== 401) throw error;
    token.forget();
    toast("That token is not valid here. Sign in with another, or open a newer link.", { failed: true });
    return { role: "public" };
  }
}

async function open() {
  visit.leave();
  const own = (visit = { leave() {}, redraw() {} });
  const place = readAddress();
  const retry = () => setTimeout(() => visit === own && open(), RETRY_MS);
  let holder, airports;
  try {
    [holder, airports] = await Promise.all([identify(), ask("airports")]);
  } catch {
    if (visit === own) showLost();
    return retry();
  } finally {
    byId("account").textContent = token.get() ? "Sign out" : "Sign in";
  }
  if (visit !== own) return;

  const screens = SCREENS[holder.role] ?? BOARD;
  const airport = place.airport ?? airports[0];
  const first = screens.timetable && !airports.length ? "timetable" : Object.keys(screens)[0];
  const name = Object.hasOwn(screens, place.view) ? place.view : first;
  showHeader(holder, screens, name, airport);
  showAirports(airports, airport);
  showConnecting();
  if (!screens[name].stream) return show(own, screens[name], airport);
  if (airports.includes(airport)) return watch(own, screens[name], airport);
  const advice = "This page fills as soon as its flights are sent, on Kafka or to POST /api/events.";
  byId("screen").replaceChildren(
    h("div.welcome", h("h1", `No plan for ${airport ?? "any airport"} yet`), h("p", advice)),
  );
  retry();
}

function show(own, { title, make }, airport) {
  const screen = make(airport);
  document.title = `${title} · slotstream`;
  byId("screen").replaceChildren(h("h1.unseen", title), screen.element);
  own.leave = () => {
    screen.leave?.();
    byId("screen").replaceChildren();
  };
}

function watch(own, { title, stream, make }, airport) {
  const screen = make(airport);
  let view, pulse, drawnAt;
  document.title = `${airport} ${title} · slotstream`;
  byId("screen").replaceChildren();
  own.redraw = () => {
    if (!view) return;
    setZone(useUtc ? "UTC" : view.zone);
    if (!screen.element.isConnected) byId("screen").append(h("h1.unseen", `${airport}: ${title}`), screen.element);
    showClock();
    refreshStory(view);
    screen.update(view);
    drawnAt = now();
  };
  const stop = follow(`airports/${airport}/${stream}/stream`, {
    onwait: showConnecting,
    onnews(nextView, nextPulse, changed) {
      [view, pulse] = [nextView, nextPulse];
      setNow(pulse.now);
      if (changed || drawnAt !== now()) own.redraw();
      showLive(view, pulse);
    },
    onlost: (error) => (error.status === 401 ? open() : showLost(view)),
  });
  const refreshAirports = () =>
    ask("airports").then(
      (all) => visit === own && showAirports(all, airport),
      () => {},
    );
  const timer = setInterval(refreshAirports, AIRPORTS_MS);
  own.leave = () => {
    stop();
    clearInterval(timer);
    closeStory();
    screen.leave?.();
    byId("screen").replaceChildren(); // Now, so that signing out hides it even while the server is away.
  };
}

function showHeader(holder, screens, current, airport) {
  const tab = ([view, { title }]) => {
    const href = `#${new URLSearchParams(airport ? { airport, view } : { view })}`;
    const label = holder.airline && view === "plan" ? `${holder.airline} operations` : title;
    return h("a", { href, "aria-current": view === current && "page" }, label);
  };
  fill(byId("tabs"), screens === BOARD ? [] : Object.entries(screens).map(tab));
}

function showAirports(airports, current) {
  const codes = [...new Set([...airports, ...(current ? [current] : [])])];
  fill(
    byId("airport"),
    codes.map((code) => h("option", code)),
  );
  Object.assign(byId("airport"), { value: current, hidden: codes.length === 0 });
}

function showSwitches() {
  byId("utc").setAttribute("aria-pressed", useUtc);
  byId("dark").setAttribute("aria-pressed", root.dataset.theme === "dark");
  visit.redraw();
}

byId("airport").addEventListener("change", (event) => {
  location.hash = new URLSearchParams({ ...readAddress(), airport: event.target.value });
});
byId("utc").addEventListener("click", () => {
  useUtc = !useUtc;
  localStorage.setItem("zone", useUtc ? "UTC" : "local");
  showSwitches();
});
byId("dark").addEventListener("click", () => {
  root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
  localStorage.setItem("theme", root.dataset.theme);
  showSwitches();
});
addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key !== "/" || !search || event.target.closest("input, select, dialog")) return;
  event.preventDefault();
  search.focus();
});
addEventListener("hashchange", open);
offerSignIn(byId("account"), byId("sign-in"), () => {
  const { airport } = readAddress();
  history.replaceState(null, "", `#${new URLSearchParams(airport ? { airport } : {})}`);
  open();
});
showSwitches();
open();
