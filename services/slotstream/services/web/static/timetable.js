import { h } from "./dom.js";

export const timetableScreen = () => ({ element: h("div.screen.timetable"), update() {} });
