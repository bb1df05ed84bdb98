// Signing in is pasting a token; signing out is forgetting it.

import { ask, token } from "./api.js";

export function offerSignIn(button, dialog, onchange) {
  const form = dialog.querySelector("form");
  const error = form.querySelector(".error");
  button.addEventListener("click", () => {
    if (!token.get()) return dialog.showModal();
    token.forget();
    onchange();
  });
  dialog.addEventListener("close", () => {
    form.reset();
    error.textContent = "";
  });
  form.elements.cancel.addEventListener("click", () => dialog.close());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const bearer = form.elements.token.value.trim();
    try {
      const { role } = await ask("me", { bearer });
      if (role !== "authority" && role !== "airline")
        throw new Error(`The ${role} token is for programs, not this page.`);
      token.set(bearer);
      dialog.close();
      onchange();
    } catch (refusal) {
      error.textContent = refusal.message;
    }
  });
}
