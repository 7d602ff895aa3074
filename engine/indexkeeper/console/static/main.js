// The frame around the views: routing, the status light, dialogs and the keyboard.

import { journal, status, watch } from "./data.js";
import { h, put } from "./dom.js";
import * as f from "./format.js";
import { empty, forgetTables } from "./parts.js";
import { address, current, explainAddress } from "./routes.js";
import { explanation } from "./views/explanation.js";
import { announcementsPage, rejectedPage } from "./views/feed.js";
import { indexPage } from "./views/index.js";
import { finder, listPage } from "./views/list.js";
import { upcomingPage } from "./views/upcoming.js";

const PAGES = new Map([
  ["", listPage],
  ["index", indexPage],
  ["upcoming", upcomingPage],
  ["announcements", announcementsPage],
  ["rejected", rejectedPage],
]);
const GO_TO = { i: "", u: "upcoming", a: "announcements", r: "rejected" };

const one = (selector) => document.querySelector(selector);
const [main, drawer] = [one("main"), one("#explain")];
let shown = null;
let [pageLife, drawerLife] = [new AbortController(), new AbortController()];

function route() {
  const { path, view, explanation: subject } = current();
  one("#finder").close();
  if (shown !== address(path, view)) {
    shown = address(path, view);
    showPage(path, view);
  }
  drawerLife.abort();
  drawerLife = new AbortController();
  if (!subject) return drawer.close();
  put(drawer, explanation(subject, drawerLife.signal));
  if (!drawer.open) drawer.showModal();
  drawer.firstChild.focus();
}

function showPage(path, view) {
  pageLife.abort();
  pageLife = new AbortController();
  forgetTables();
  const page = PAGES.get(path) ?? (() => empty("There is no such page", "Choose a section above."));
  put(main, page(view, pageLife.signal));
  const section = path === "index" || !path ? "indexes" : path;
  document.title = `${view.id ?? f.label(section)} · Indexkeeper`;
  for (const link of document.querySelectorAll("[data-section]")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
}

function showStatus() {
  const problem = status.offline ?? status.trouble;
  const state = status.offline ? "Offline" : status.trouble ? "Stalled" : "Live";
  const closed = status.last_closed ? `closed to ${f.day(status.last_closed)}` : "no day closed";
  const light = one("#status");
  if (light.textContent !== state + closed)
    put(light, h("b", null, state), h("span", null, closed));
  light.dataset.tone = problem ? "bad" : "good";
  light.title = status.source ? `${status.source}, journal record ${status.record}` : "";
  one("#trouble").hidden = !problem;
  if (problem) one("#trouble").textContent = `The figures may be out of date. ${problem}`;
}

function find() {
  if (one("#search") && !drawer.open) return one("#search").select();
  put(one("#finder"), finder()).showModal();
}

function switchTheme() {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
  try {
    localStorage.setItem("theme", root.dataset.theme);
  } catch {
    // Storage is switched off: the choice lasts until the page is left.
  }
}

/** Moves the focus to the first link or summary of the next or previous row. */
function stepRow(step) {
  const rows = [...(drawer.open ? drawer : main).querySelectorAll("tbody tr, .feed > li")];
  const usable = rows.filter((row) => row.querySelector("a, summary"));
  const place = usable.findIndex((row) => row.contains(document.activeElement));
  usable[place < 0 ? 0 : place + step]?.querySelector("a, summary").focus();
}

let previousKey = null;

function onKey(event) {
  const { key } = event;
  const isAfterG = previousKey === "g";
  previousKey = key;
  if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
  if (event.target.closest("input, textarea, select, #finder, #keys")) return;
  const actions = {
    "/": find,
    "?": () => one("#keys").showModal(),
    t: switchTheme,
    j: () => stepRow(1),
    k: () => stepRow(-1),
  };
  const control = (drawer.open ? drawer : main).querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (isAfterG && key in GO_TO) location.hash = address(GO_TO[key]);
  else if (key in actions) actions[key]();
  else if (control) control.click();
  else return;
  event.preventDefault();
}

addEventListener("hashchange", route);
addEventListener("keydown", onKey);
addEventListener("remembered", () => {
  // Links to explanations hold the view's address, which has just changed.
  shown = explainAddress();
  for (const link of main.querySelectorAll("[data-explains]")) {
    link.href = explainAddress(JSON.parse(link.dataset.explains));
  }
});
journal.addEventListener("status", showStatus);
drawer.addEventListener("close", () => {
  if (!drawer.open && current().explanation) location.hash = explainAddress();
});
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.addEventListener("mousedown", ({ target }) => target === dialog && dialog.close());
}
one("#find").addEventListener("click", find);
one("#theme").addEventListener("click", switchTheme);
one("#help").addEventListener("click", () => one("#keys").showModal());

await watch();
route();
