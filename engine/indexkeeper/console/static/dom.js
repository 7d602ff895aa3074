// Elements are built here and nowhere else. A string only ever becomes a text node or an
// attribute's value, so no name or message can turn into markup.

function fill(element, properties, children) {
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (value === null || value === undefined || value === false) continue;
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return put(element, children);
}

/** Replace an element's children. Lists are flattened, and what is absent is left out. */
export function put(element, ...children) {
  const nodes = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child || child === 0) nodes.append(child);
  }
  element.replaceChildren(nodes);
  return element;
}

function build(create, selector, properties, children) {
  const [tag, ...classes] = selector.split(".");
  const element = fill(create(tag || "div"), properties, children);
  element.classList.add(...classes);
  return element;
}

/** `h("a.number", { href }, "text")` */
export const h = (selector, properties, ...children) =>
  build((tag) => document.createElement(tag), selector, properties, children);

export const svg = (selector, properties, ...children) =>
  build(
    (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag),
    selector,
    properties,
    children,
  );
