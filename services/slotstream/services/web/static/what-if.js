// Tries a change on a copy of the plan, and sets the two side by side. Nothing is published until it is applied.

import { changeForm } from "./changes.js";
import { h, panel, toast } from "./dom.js";
import { publish, trialView } from "./trial.js";

export function whatIfScreen(airport) {
  let isApplying = false;
  const trial = trialView(airport, {
    invitation: "Try a change on it; nothing is published until you apply it.",
    retry: "Try it again before you apply it.",
    actions: () =>
      h("div.actions", h("button.primary", { onclick: apply }, "Apply"), h("button", { onclick: drop }, "Drop")),
  });
  const editor = changeForm(trial.run);
  editor.element.addEventListener("input", trial.edited);

  function drop() {
    trial.drop();
    editor.element.querySelector(".primary").focus();
  }

  async function apply() {
    if (isApplying) return;
    isApplying = true; // It stays so after a success, as the screen is left only a moment later.
    try {
      const warnings = await publish(airport, trial.changes(), editor.element.elements.note.value);
      toast(["Applied. The planner is revising the plan.", ...warnings].join(" "));
      if (element.isConnected) location.hash = new URLSearchParams({ airport });
    } catch (error) {
      isApplying = false;
      toast(error.message, { failed: true });
    }
  }

  const element = h("div.screen.what-if", panel("editor", "What if…", null, editor.element), trial.element);
  return {
    element,
    leave: trial.leave,
    update(view) {
      editor.update(view);
      trial.update(view);
    },
  };
}
