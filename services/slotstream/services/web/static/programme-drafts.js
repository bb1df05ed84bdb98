// The changes that can be made to a programme, each as a draft for the editor. Each is one event, and so one revision.

import { groupsOf, groupWords, partsWords } from "./capacity-words.js";
import { fill, h } from "./dom.js";
import { field, momentField } from "./forms.js";
import { requireFreeName, versionGuard } from "./programme-guard.js";
import { rateGrid } from "./rate-grid.js";
import { scopeField } from "./scope-field.js";
import { spanField } from "./span-field.js";
import { during, endOf, fitted, haveOneScope, isRate, isStop, partsOf, spanOf } from "./spans.js";
import { momentAt, now, zoneName } from "./time.js";

const USUAL_HOURS = 4;
const NUDGES = { "−1 h": -60, "−15 min": -15, "+15 min": 15, "+1 h": 60 };

function setting(program, parts) {
  const [rules, ground_stops] = [parts.filter((part) => !isStop(part)), parts.filter(isStop)];
  const words = () => [program, partsWords(parts)];
  return [{ events: [{ type: "program_set", program, rules, ground_stops }], words }];
}

// A programme is written in one of two forms. Each takes the parts that it shows, and `read()` gives them as edited.

function ratesForm(rules) {
  const span = spanField(rules.length ? { span: spanOf(rules) } : { hours: USUAL_HOURS });
  const scope = scopeField(rules[0]?.only);
  const grid = rateGrid(rules, span.read, scope.read);
  for (const { element } of [span, scope, grid]) element.addEventListener("input", grid.draw);
  return {
    fields: [span.element, scope.element, grid.element],
    read: () => grid.rules().map((rule) => ({ ...rule, only: scope.read() })),
    update(view) {
      span.update();
      grid.update(view);
    },
  };
}

function stopForm([stop]) {
  const [span, scope] = [spanField({ span: stop && spanOf([stop]) }), scopeField(stop?.only, { isStop: true })];
  const hint = "No flight bound here leaves its origin in this span. With no end, none has a slot until it is lifted.";
  return {
    fields: [h("p.muted", hint), span.element, scope.element],
    read: () => during({ only: scope.read() }, ...span.read()),
    update: span.update,
  };
}

function newDraft({ fields, read, update }, labels) {
  const name = h("input", { required: true, maxlength: 200, pattern: ".*\\S.*", autocomplete: "off" });
  return {
    ...labels,
    fields: [field("Name", name), fields],
    update,
    check: (capacity, [{ events }]) => requireFreeName(capacity, events[0].program),
    read() {
      const parts = read();
      if (!parts.length) throw new Error("Rates per hour: the grid is empty. Give a rate for at least one hour.");
      return setting(name.value.trim(), parts);
    },
  };
}

export const newProgramme = () =>
  newDraft(ratesForm([]), { title: "New programme", action: "Start programme", done: "The programme is set." });

export const newGroundStop = () =>
  newDraft(stopForm([]), { title: "New ground stop", action: "Start ground stop", done: "The ground stop is set." });

/** A draft that changes a programme in force, and so must not overwrite someone else's change. */
function guarded(program, draft) {
  const guard = versionGuard(program);
  return {
    note: program.note,
    ...draft,
    fields: [guard.element, draft.fields],
    check: guard.check,
    update(view) {
      guard.look(view.capacity);
      draft.update?.(view);
    },
  };
}

/** The parts that the form does not show, each group with a box to keep it. */
function otherParts(parts) {
  const [groups, list] = [groupsOf(parts), h("fieldset.others", { hidden: !parts.length })];
  const lines = groups.map(() => ({ box: h("input", { type: "checkbox", checked: true }), words: h("div") }));
  list.append(h("legend", "Also keep"), ...lines.map(({ box, words }) => h("label.tick", box, words)));
  return {
    element: list,
    read: () => parts.filter((part) => lines[groups.findIndex((group) => group.includes(part))].box.checked),
    update: () => lines.forEach(({ words }, index) => fill(words, groupWords(groups[index]))),
  };
}

/** What the form is to show: the rates of one scope, or else one ground stop; of those, the first that is not over. */
function shownOf(program) {
  const lead = [...program.rules.filter(isRate), ...program.ground_stops].find((part) => endOf(part) > now());
  if (!lead) return [];
  return isStop(lead) ? [lead] : program.rules.filter((rule) => isRate(rule) && haveOneScope(rule, lead));
}

export function editProgramme(program) {
  const shown = shownOf(program);
  const main = shown.some(isStop) ? stopForm(shown) : ratesForm(shown);
  const others = otherParts(partsOf(program).filter((part) => !shown.includes(part)));
  return guarded(program, {
    title: `Edit ${program.program}`,
    action: "Save programme",
    done: "The programme is changed.",
    fields: [main.fields, others.element],
    update: (view) => [main, others].forEach((each) => each.update(view)),
    read() {
      const parts = [...main.read(), ...others.read()];
      if (!parts.length) throw new Error("Nothing would be left of the programme. Give a rate, or cancel and end it.");
      return setting(program.program, parts);
    },
  });
}

/** A field for an end, with buttons that move it. */
function endField(first) {
  const until = momentField("Until", { placeholder: "no end" });
  function nudge(minutes) {
    try {
      until.set((until.minute() ?? now()) + minutes);
    } catch {
      until.set(first); // What was typed is no time, so there is nothing to move.
    }
    until.element.dispatchEvent(new Event("input", { bubbles: true }));
  }
  const button = ([text, minutes]) => h("button", { type: "button", onclick: () => nudge(minutes) }, text);
  until.set(first);
  return { ...until, element: h("fieldset", until.element, h("div.row", Object.entries(NUDGES).map(button))) };
}

function requireNewEnd(end, [start, was]) {
  if (end === was) throw new Error("Until: that is the end that it has. Give another.");
  if (end <= now()) throw new Error(`Until: ${momentAt(end)} has passed. Give a later time, or cancel and end it.`);
  if (end <= start) throw new Error(`Until: the programme starts at ${momentAt(start)}. Give a later time.`);
}

/** Moves a programme's end: the parts that last longest run on to it, and all that lies past it is cut off. */
function moveEnd(program, verb, first) {
  const [parts, until, words, zone] = [partsOf(program), endField(first), h("div.parts"), h("small.muted")];
  const span = spanOf(parts);
  return guarded(program, {
    title: `${verb} ${program.program}`,
    action: `${verb} programme`,
    done: "The programme has its new end.",
    fields: [words, h("div", until.element, zone)],
    update() {
      until.update();
      fill(words, partsWords(parts));
      fill(zone, `Times are ${zoneName()}. The last rates run on to a later end.`);
    },
    read() {
      const end = until.minute() ?? Infinity;
      requireNewEnd(end, span);
      return setting(program.program, fitted(parts, span[0], end));
    },
  });
}

export const extendProgramme = (program) => moveEnd(program, "Extend", spanOf(partsOf(program))[1] + 60);

export function shortenProgramme(program) {
  const [start, end] = spanOf(partsOf(program));
  const from = Math.max(start, now());
  // An hour less, or half of what is left if that is more. One with no end gets an hour.
  const first = end === Infinity ? from + 60 : Math.max(end - 60, Math.ceil((from + end) / 2));
  return moveEnd(program, "Shorten", first);
}

export function endProgramme(program) {
  const words = h("div.parts");
  return guarded(program, {
    title: `End ${program.program}`,
    action: "End programme",
    done: "The programme is ended.",
    note: null,
    fields: [words, h("p.muted", "All of this is lifted at once, and flights move up where they can.")],
    update: () => fill(words, partsWords(partsOf(program))),
    read: () => [
      { events: [{ type: "program_ended", program: program.program }], words: () => `End ${program.program}` },
    ],
  });
}
