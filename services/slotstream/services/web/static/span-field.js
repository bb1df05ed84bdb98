// The fields for when something starts and ends.

import { spanWords } from "./capacity-words.js";
import { fill, h } from "./dom.js";
import { momentField } from "./forms.js";
import { dateAt, hourAt, momentAt, now, zoneName } from "./time.js";

const finite = (minute) => (Number.isFinite(minute) ? minute : null);

/** The minute in a moment's field, or `blank`. A day without a time is refused, unless it is the day of `near`. */
function minuteIn(moment, label, blank, near) {
  const minute = moment.minute();
  if (minute === null && ![now(), near].some((at) => dateAt(at) === moment.date())) {
    throw new Error(`${label}: a day is chosen but no time. Give the time too.`);
  }
  return minute ?? blank;
}

/**
 * From and Until, which start out as `span` if that is given. Otherwise they are blank, or `hours` apart, and Until
 * follows From until it is edited. `read()` gives the span, or throws what is wrong with it.
 */
export function spanField({ span, hours } = {}) {
  let isShown = false;
  let follows = !span;
  const hasNoStart = span?.[0] === -Infinity;
  const from = momentField("From", { placeholder: hasNoStart ? "any" : "now" });
  const until = momentField("Until", { placeholder: "no end" });
  const remark = h("small.muted");
  const readStart = () => minuteIn(from, "From", hasNoStart ? -Infinity : now(), now());

  function read() {
    const start = readStart();
    const end = minuteIn(until, "Until", Infinity, finite(start) ?? now());
    if (end <= start) {
      throw new Error(`Until: ${momentAt(end)} is not after the start, ${momentAt(start)}. Check its time and day.`);
    }
    if (end <= now()) throw new Error(`Until: ${spanWords(start, end)} is already over. Check the day.`);
    return [start, end];
  }

  function follow() {
    const start = readStart();
    until.set(hours ? hourAt(start + hours * 60) : null, hours ? undefined : start);
  }

  /** Says how the fields are read, above all that a start has passed. What is wrong with them is left to `read`. */
  function explain({ moved }) {
    const zone = `Times are ${zoneName()}.`;
    try {
      if (moved && follows) follow();
      const start = readStart();
      const hasPassed = start < now() && start !== span?.[0];
      fill(remark, zone, hasPassed && h("span.passed", ` ${momentAt(start)} has already passed.`));
    } catch {
      fill(remark, zone);
    }
  }

  from.element.addEventListener("input", () => explain({ moved: true }));
  until.element.addEventListener("input", () => (follows = false));
  return {
    element: h("div.span", from.element, until.element, remark),
    read,
    isBlank: () => from.minute() === null && until.minute() === null,
    update() {
      for (const moment of [from, until]) moment.update();
      if (span && !isShown) [from, until].forEach((moment, side) => moment.set(finite(span[side])));
      explain({ moved: !isShown });
      isShown = true;
    },
  };
}
