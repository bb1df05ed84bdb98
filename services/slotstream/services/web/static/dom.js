// Builds the page. Text only ever enters as a text node or an attribute's value, never as HTML.

/** An element. `tag` may carry classes, as in "td.number"; an attribute named "on…" is a listener. */
export const h = (tag, ...children) => build("http://www.w3.org/1999/xhtml", tag, children);

/** The same for an element of a drawing. */
export const svg = (tag, ...children) => build("http://www.w3.org/2000/svg", tag, children);

function build(namespace, tag, children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElementNS(namespace, name);
  if (classes.length) element.setAttribute("class", classes.join(" "));
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value !== undefined && value !== null && value !== false) element.setAttribute(key, value);
  }
  element.append(...shown(children));
  return element;
}

const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Makes `parent` hold `children`. It changes only what differs, so focus, selection and scrolling survive news. */
export function fill(parent, ...children) {
  const wanted = shown(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const keyed = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  const old = [...parent.childNodes];
  const focused = document.activeElement;
  const kept = wanted.map((node, index) => {
    const key = node.dataset?.key;
    const twin = key === undefined ? old[index] : keyed.get(key);
    if (!twin || twin.nodeName !== node.nodeName || twin.dataset?.key !== key) return node;
    if (twin.isEqualNode(node)) return twin;
    if (!(twin instanceof Element) || twin.nodeName === "BUTTON") return node; // A button brings its listener.
    for (const name of twin.getAttributeNames()) if (!node.hasAttribute(name)) twin.removeAttribute(name);
    for (const { name, value } of node.attributes) twin.setAttribute(name, value);
    fill(twin, [...node.childNodes]);
    return twin;
  });
  const staying = new Set(kept);
  for (const node of old) if (!staying.has(node)) node.remove();
  kept.forEach(
    (node, index) => parent.childNodes[index] === node || parent.insertBefore(node, parent.childNodes[index]),
  );
  if (focused !== document.activeElement && parent.contains(focused)) focused.focus({ preventScroll: true });
}

/** A titled box, with `tools` beside its title. */
export function panel(name, title, tools, ...body) {
  return h(`section.panel.${name}`, { "aria-label": title }, h("header", h("h2", title), tools), body);
}

/** A region that scrolls. In a table, the arrow keys step through the rows and Tab leaves them all behind. */
export const scroller = (...children) => h("div.scroll", { tabindex: 0, onkeydown: stepThroughRows }, children);

function stepThroughRows(event) {
  const buttons = [...event.currentTarget.querySelectorAll("tbody button")];
  const index = buttons.indexOf(event.target);
  if (index < 0) return;
  if (event.key === "Tab") return buttons.at(event.shiftKey ? 0 : -1).focus({ preventScroll: true });
  const next = { ArrowDown: index + 1, ArrowUp: index - 1, Home: 0, End: buttons.length - 1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  buttons[next]?.focus();
}

export const empty = (text) => h("p.empty", text);

/** A table. A heading that ends in "#" is of a column of numbers. */
export function table(headings, rows) {
  const cell = (text) => h(text.endsWith("#") ? "th.number" : "th", { scope: "col" }, text.replace(/#$/, ""));
  return h("table", h("thead", h("tr", headings.map(cell))), h("tbody", rows));
}

let groups = 0;

/** Radio buttons drawn as one switch. `options` maps each value to its label, and the first is chosen. */
export function choice(label, options, onchange) {
  const name = `choice-${groups++}`;
  const radio = ([value, text], index) =>
    h("label", h("input", { type: "radio", name, value, checked: index === 0 }), h("span", text));
  const element = h(
    "div.choice",
    { role: "radiogroup", "aria-label": label, onchange },
    Object.entries(options).map(radio),
  );
  return Object.defineProperty(element, "value", {
    get: () => element.querySelector(":checked").value,
    set: (value) => (element.querySelector(`[value="${value}"]`).checked = true),
  });
}

/** A bar whose length is `share` of its cell. */
export const meter = (share) => h("progress", { max: 1, value: share.toFixed(2), "aria-hidden": "true" });

let toastTimer;

/** Says in passing what became of an action. */
export function toast(text, { failed = false } = {}) {
  const element = document.getElementById("toast");
  element.textContent = text;
  element.classList.toggle("failed", failed);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.textContent = ""), failed ? 10_000 : 5_000);
}
