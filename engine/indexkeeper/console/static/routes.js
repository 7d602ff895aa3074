// Every view has an address, in the fragment: `#/index?id=WORLD&tab=pro-forma`.
// An explanation opens over any view, and adds parameters of its own.

import { query } from "./data.js";

const OF_EXPLANATION = ["explain", "on", "security", "variant"];

export function current() {
  const [, path, search] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  const view = Object.fromEntries(new URLSearchParams(search));
  const { explain: index, on: date, security, variant } = view;
  for (const name of OF_EXPLANATION) delete view[name];
  return { path, view, explanation: index && date ? { index, date, security, variant } : null };
}

export function address(path, parameters = {}) {
  const search = query(parameters);
  return `#/${path}${search && "?"}${search}`;
}

export const indexAddress = (id, tab) => address("index", { id, tab });

/** The current view, with an explanation over it; or without one, if none is given. */
export function explainAddress({ index, date, security, variant } = {}) {
  const { path, view } = current();
  const own = { explain: index, on: date, security, variant: variant !== "price" && variant };
  return address(path, { ...view, ...own });
}

/** Note a choice in the address, so that a reload or a link keeps it, without drawing anew. */
export function remember(parameters) {
  const { path, view } = current();
  history.replaceState(null, "", address(path, { ...view, ...parameters }));
  dispatchEvent(new Event("remembered"));
}
