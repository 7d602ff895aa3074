// The API, and parts of the page that redraw themselves when its answers change.

import { h, put } from "./dom.js";

const POLL_MILLISECONDS = 1000;
const underway = new Map();

export const journal = new EventTarget();
export let status = null;

/** Absent values are left out, and a list repeats its name. */
export function query(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, value]),
  );
  return String(new URLSearchParams(pairs.filter(([, value]) => value || value === 0)));
}

async function request(url) {
  const response = await fetch(url).catch(() => {
    throw new Error("The console's server does not answer.");
  });
  const body = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(body.error ?? `The server answered ${response.status}.`);
  return body;
}

/** Parts that ask the same question at the same time share one request. */
export function api(path, parameters = {}) {
  const url = `api/${path}?${query(parameters)}`;
  if (!underway.has(url))
    underway.set(
      url,
      request(url).finally(() => underway.delete(url)),
    );
  return underway.get(url);
}

/** Keeps `status` current, and has `journal` say "status" each time, and "change" on news. */
export async function watch() {
  if (!document.hidden || !status) {
    const before = status;
    status = await api("status").catch(({ message }) => ({ ...before, offline: message }));
    journal.dispatchEvent(new Event("status"));
    if (before && !status.offline && (before.offline || before.record !== status.record)) {
      journal.dispatchEvent(new Event("change"));
    }
  }
  setTimeout(watch, POLL_MILLISECONDS);
}

/** Runs `task` now and after each change, one run at a time, until `signal` aborts. */
export function follow(signal, task) {
  let running = false;
  let again = false;
  async function run() {
    again = running;
    if (running || signal.aborted) return;
    running = true;
    await task().finally(() => (running = false));
    if (again) run();
  }
  journal.addEventListener("change", run, { signal });
  run();
  return run;
}

/** An element that shows `draw(await load())`, and draws again when that answer differs. */
export function live(signal, load, draw) {
  const element = h(".live", { "aria-busy": "true" }, h(".loading", null, "Loading…"));
  let drawn = null;
  element.refresh = follow(signal, async () => {
    try {
      const answer = await load();
      const text = JSON.stringify(answer);
      if (text !== drawn && !signal.aborted)
        keepingFocus(element, () => put(element, draw(answer)));
      drawn = text;
    } catch (error) {
      drawn = null;
      put(element, h("p.problem", { role: "alert" }, error.message));
    }
    element.removeAttribute("aria-busy");
  });
  return element;
}

/** Redraws, then gives the focus back to the control that stands where the focused one stood. */
export function keepingFocus(element, redraw) {
  const controls = () => [...element.querySelectorAll("a, button, input, [tabindex]")];
  const place = element.contains(document.activeElement)
    ? controls().indexOf(document.activeElement)
    : -1;
  redraw();
  if (place >= 0) controls()[place]?.focus({ preventScroll: true });
}
