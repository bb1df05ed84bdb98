// The clock, and whether what is on the screen can be trusted.

import { send } from "./api.js";
import { fill, h, toast } from "./dom.js";
import { clock, clockAt, dayAt, minuteOf, now, plural, zoneName } from "./time.js";

const QUIET_FEED_MINUTES = 30;
const STILL_CLOCK_MS = 60_000;

let lastPulse = { now: null, since: 0 };

function show(level, label, ...alarm) {
  const link = document.getElementById("link");
  document.body.dataset.link = level;
  fill(link, label);
  fill(document.getElementById("alarm"), alarm.length > 0 && h("p", alarm));
}

export function showClock() {
  fill(
    document.getElementById("clock"),
    h("span.day", dayAt(now())),
    h("strong", clockAt(now())),
    h("span", zoneName()),
  );
}

export const showConnecting = () => show("connecting", "Connecting");

/** For a screen that shows no plan, and so has neither a clock nor anything that could go stale. */
export function showNoPlan() {
  show("none", "");
  fill(document.getElementById("clock"));
}

export function showLost(view) {
  const age = view && ` This is the plan as it was at ${clockAt(now())}, and it may be out of date.`;
  show("lost", "Offline", h("strong", "Connection lost."), age, " Trying again…");
}

function showClockAhead(airport, minutes) {
  const lead = minutes < 120 ? plural(minutes, "minute") : plural(Math.round(minutes / 60), "hour");
  const reset = () =>
    send(airport, [{ type: "clock_reset" }]).then(
      () => toast("The reset was sent. A new plan follows."),
      (error) => toast(error.message, { failed: true }),
    );
  show(
    "stale",
    "Clock ahead",
    h("strong", `The planner’s clock at ${airport} is ${lead} ahead.`),
    " It takes flights for gone too soon, and gives no slot before that time. ",
    h("button", { "data-key": airport, onclick: reset }, "Reset the clock"),
  );
}

/** `commanded` is the airport's code, for a holder who may reset its clock. */
export function showLive(view, pulse, commanded) {
  if (pulse.now !== lastPulse.now) lastPulse = { now: pulse.now, since: performance.now() };
  const quiet = view.heard_at && view.tally.to_come > 0 && now() - minuteOf(view.heard_at) >= QUIET_FEED_MINUTES;
  if (pulse.ahead_minutes && commanded) {
    showClockAhead(commanded, pulse.ahead_minutes);
  } else if (pulse.trouble) {
    show("stale", "Stale", h("strong", "The plan may be out of date."), " ", pulse.trouble);
  } else if (pulse.clock === "events") {
    const still = performance.now() - lastPulse.since > STILL_CLOCK_MS;
    show(still ? "still" : "live", still ? "Event clock stopped" : "Live, event clock");
  } else if (quiet) {
    const title = h("strong", "No news of any flight since ", clock(view.heard_at), ".");
    show("stale", "Feeds quiet", title, " Check the feeds.");
  } else {
    show("live", "Live");
  }
}
