import { h } from "./dom.js";

export const logScreen = () => ({ element: h("div.screen.log"), update() {} });
