// Keeps a programme from being overwritten unawares: by a new one of its name, or by an edit of an older version.

import { partsWords } from "./capacity-words.js";
import { fill, h } from "./dom.js";
import { partsOf } from "./spans.js";

export const programNamed = (capacity, name) => capacity.programs.find((each) => each.program === name);

export function requireFreeName(capacity, name) {
  const twin = capacity.programs.find((each) => each.program.toLowerCase() === name.toLowerCase());
  if (twin) throw new Error(`Name: there is a programme ${twin.program} already. Give another name, or edit that one.`);
}

/** Tells if `program` changes while it is open, and then lets nothing be sent until the person has said to go on. */
export function versionGuard(program) {
  let [seen, latest] = [program, program];
  const element = h("div.faults", { role: "alert" });
  const hasChanged = () => JSON.stringify(latest) !== JSON.stringify(seen);

  function goOn() {
    seen = latest;
    fill(element);
  }

  function look(capacity) {
    latest = programNamed(capacity, program.program);
    if (!hasChanged()) return fill(element);
    const news = latest ? "Someone else has changed this programme. It now reads:" : "This programme has ended.";
    fill(
      element,
      h("p", h("strong", news)),
      latest && [partsWords(partsOf(latest)), latest.note && h("p", `Note: ${latest.note}`)],
      h("p", "Cancel keeps it so. Going on would replace it with what is below."),
      h("button", { type: "button", onclick: goOn }, "Go on with mine"),
    );
  }

  function check(capacity) {
    look(capacity);
    if (!hasChanged()) return;
    element.scrollIntoView({ block: "nearest" });
    throw new Error(`${program.program} has changed since you opened it. Cancel, or press “Go on with mine”.`);
  }

  return { element, look, check };
}
