// Finds out who is looking and at what, and keeps that screen fed.

import { ask, token } from "./api.js";
import { offerControls, showAccount, showAirports, showTabs, wantsUtc } from "./bar.js";
import { fill, h, toast } from "./dom.js";
import { placeOf, readAddress } from "./place.js";
import { screensOf } from "./screens.js";
import { offerSignIn } from "./sign-in.js";
import { showClock, showConnecting, showLive, showLost, showNoPlan } from "./status.js";
import { follow } from "./stream.js";
import { now, setNow, setZone } from "./time.js";

const RETRY_MS = 1000;
const AIRPORTS_MS = 30_000;

const main = document.getElementById("screen");
/** The stay at one place. `endings` undo all that it began. */
let visit = { endings: [], redraw() {} };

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
  for (const end of visit.endings) end();
  const own = (visit = { endings: [], redraw() {} });
  const place = readAddress();
  const retry = () => setTimeout(() => visit === own && open(), RETRY_MS);
  const [holder, airports] = await Promise.all([identify(), ask("airports")]).catch(() => []);
  if (visit !== own) return;
  showAccount(holder);
  if (!holder) return (showLost(), retry());

  const screens = screensOf(holder);
  const airport = place.airport ?? airports[0];
  const first = screens.timetable && !airports.length ? "timetable" : Object.keys(screens)[0];
  const name = Object.hasOwn(screens, place.view) ? place.view : first;
  showTabs(holder, screens, name, airport);
  showAirports(airports, airport);
  showNoPlan();
  if (screens[name].stream && !airports.includes(airport)) return (fill(main, welcome(holder, airport)), retry());
  main.replaceChildren();
  own.endings.push(() => main.replaceChildren()); // At once, so that signing out hides it even while the server is away.
  keepAirportsCurrent(own, airport);
  await (screens[name].stream ? watch : show)(own, screens[name], airport, holder);
}

function welcome({ role }, airport) {
  const how =
    role === "authority"
      ? h("a", { href: placeOf(airport, "timetable") }, "Load a timetable")
      : "The authority can sign in and load a timetable";
  const advice = [how, ", or a feed can send the flights. This page then fills by itself."];
  return h("div.welcome", h("h1", `No plan for ${airport ?? "any airport"} yet`), h("p", advice));
}

function keepAirportsCurrent(own, airport) {
  const refresh = () =>
    ask("airports").then(
      (all) => visit === own && showAirports(all, airport),
      () => {},
    );
  const timer = setInterval(refresh, AIRPORTS_MS);
  own.endings.push(() => clearInterval(timer));
}

/** What the modules give; nothing if the visit has ended meanwhile. A browser does not try a failed module again. */
async function loaded(own, ...modules) {
  try {
    const all = await Promise.all(modules);
    return visit === own ? all : [];
  } catch {
    const reload = h("button", { onclick: () => location.reload() }, "Reload the page");
    if (visit === own) fill(main, h("div.welcome", h("h1", "This screen could not be loaded"), reload));
    return [];
  }
}

async function show(own, { title, load, prefetch }, airport, holder) {
  const answer = prefetch && ask(prefetch).catch((error) => error);
  document.title = `${title} · slotstream`;
  const [make] = await loaded(own, load());
  if (!make) return;
  setZone("UTC");
  const screen = make(airport, holder, answer);
  own.endings.push(() => screen.leave?.());
  main.append(h("h1.unseen", title), screen.element);
}

/** The plan is asked for first, so that the server builds it while the browser fetches the screen. */
async function watch(own, { title, stream, load }, airport, holder) {
  let view, drawnAt;
  document.title = `${airport} ${title} · slotstream`;
  const stop = follow(`airports/${airport}/${stream}/stream`, {
    onwait: showConnecting,
    onnews(next, pulse, changed) {
      view = next;
      setNow(pulse.now);
      setZone(wantsUtc() ? "UTC" : view.zone);
      if (changed || drawnAt !== now()) own.redraw();
      showLive(view, pulse, holder.role === "authority" && airport);
    },
    onlost: (error) => (error.status === 401 ? open() : showLost(view)),
  });
  own.endings.push(stop);
  const [make, story] = await loaded(own, load(), stream === "view" && import("./story.js"));
  if (!make) return;
  const screen = make(airport, holder);
  own.endings.push(() => (story && story.closeStory(), screen.leave?.()));
  own.redraw = () => {
    if (!view) return;
    setZone(wantsUtc() ? "UTC" : view.zone);
    if (!screen.element.isConnected) main.append(h("h1.unseen", `${airport}: ${title}`), screen.element);
    showClock();
    if (story) story.refreshStory(view);
    screen.update(view);
    drawnAt = now();
  };
  own.redraw();
}

addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key !== "/" || !search || event.target.closest("input, select, textarea, dialog")) return;
  event.preventDefault();
  search.focus();
});
addEventListener("hashchange", open);
offerControls(() => visit.redraw());
offerSignIn(document.getElementById("account"), document.getElementById("sign-in"), () => {
  history.replaceState(null, "", placeOf(readAddress().airport));
  open();
});
open();
