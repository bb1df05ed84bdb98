import { h } from "./dom.js";

export const overviewScreen = () => ({ element: h("div.screen.overview"), update() {} });
