import { h } from "./dom.js";

export const programmesScreen = () => ({ element: h("div.screen.programmes"), update() {} });
