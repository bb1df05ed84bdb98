// The buttons of a flight's panel, and the form that one of them opens. News of the flight leaves an open form alone.

import { send } from "./api.js";
import { fill, h } from "./dom.js";
import { actionsFor } from "./flight-actions.js";
import { field, form } from "./forms.js";

const warning = (text) => h("p.error", text);

/** For one flight. `onsent()` hears when the server has taken an action's events. */
export function actionBar(onsent) {
  let story, view, chosen;
  const [buttons, editor, outcome] = [h("div.buttons"), h("div.editing"), h("div.outcome-line", { role: "status" })];

  function close() {
    const label = chosen?.label;
    chosen = undefined;
    editor.replaceChildren();
    drawButtons();
    ([...buttons.children].find((each) => each.dataset.key === label) ?? buttons.firstChild).focus();
  }

  function open(action) {
    if (action === chosen) return close();
    const { verb, fields, events, needsNote } = action.open(story, view);
    const note = h("input", { maxlength: 1000, required: needsNote, placeholder: needsNote ? null : "optional" });
    async function submit() {
      const [first, ...rest] = await events();
      const { warnings = [] } = await send(view.airport, [{ ...first, note: note.value.trim() || null }, ...rest]);
      close();
      fill(outcome, h("p.better", "✓ Sent"), warnings.map(warning));
      onsent();
    }
    const element = form(verb, submit, fields, field("Note for the log", note));
    element.querySelector(".actions").append(h("button", { type: "button", onclick: close }, "Back"));
    chosen = action;
    editor.replaceChildren(element);
    fill(outcome);
    drawButtons();
    const input = element.querySelector("input, select");
    input.focus();
    input.select?.();
  }

  function drawButtons() {
    const button = (action) =>
      h(
        "button",
        { "data-key": action.label, "aria-expanded": `${action === chosen}`, onclick: () => open(action) },
        action.label,
      );
    fill(buttons, actionsFor(story, view.role).map(button));
  }

  return {
    element: h("section.action-bar", { "aria-label": "Actions" }, buttons, editor, outcome),
    update(nextStory, nextView) {
      [story, view] = [nextStory, nextView];
      drawButtons();
    },
  };
}
