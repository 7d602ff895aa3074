// The list of indexes, and the dialog that finds one from anywhere.

import { api, live, status } from "../data.js";
import { h, put } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";
import { indexAddress, remember } from "../routes.js";
import { headroom } from "./limits.js";

const PAGE = 50;
const FOUND_SHOWN = 8;

const searchBox = (properties) =>
  h("input", {
    type: "search",
    maxlength: 300,
    autocomplete: "off",
    spellcheck: "false",
    placeholder: "Id, name, methodology or currency",
    "aria-label": "Search indexes",
    ...properties,
  });

async function openFirst(q) {
  const [first] = (await api("indexes", { q, limit: 1 })).indexes;
  if (first) location.hash = indexAddress(first.index);
}

export const stage = ({ stage: name }) =>
  name !== "live" &&
  ui.badge(name === "waiting" ? "Not started" : "Ended", name === "waiting" && "warn");

const ofLevel = (row, variant, content) =>
  row.level
    ? ui.why({ index: row.index, date: row.level.date, variant }, content())
    : ui.muted(f.NONE);

const level = (title, variant) =>
  ui.number(title, (row) => ofLevel(row, variant, () => f.fixed(row.level[variant])));

const COLUMNS = [
  ui.wide("Index", (row) =>
    h("a", { href: indexAddress(row.index) }, ui.named(row.index, row.name)),
  ),
  ui.text("Methodology", (row) => [
    row.methodology,
    " ",
    stage(row),
    row.restated && ui.badge("Restated", "warn"),
  ]),
  ui.text("Currency", (row) => row.currency),
  ui.number("Members", (row) => f.whole(row.members)),
  level("Price", "price"),
  ui.number("Day", (row) => ofLevel(row, "price", () => ui.dayReturn(row, "price"))),
  level("Gross", "gross"),
  level("Net", "net"),
  ui.number("Headroom", (row) => headroom(row.headroom)),
  ui.number("Next review", ({ index, next_review: review }) =>
    review?.has_pro_forma
      ? h(
          "a",
          { href: indexAddress(index, "pro-forma") },
          ui.badge("Pro forma", "violet"),
          " ",
          f.day(review.effective),
        )
      : ui.muted(f.day(review?.effective)),
  ),
];

export function listPage(view, signal) {
  const asked = { q: view.q ?? "", offset: Number(view.offset) || 0 };
  const total = h("span");

  function ask(q, offset) {
    Object.assign(asked, { q, offset });
    remember({ q, offset: offset || null });
    results.refresh();
  }

  function draw({ indexes, total: found, offset }) {
    const all = f.count(status.indexes ?? found, "index", "indexes");
    total.textContent = asked.q ? `${f.whole(found)} of ${all}` : `${all} in ${status.source}`;
    if (!found) {
      return asked.q
        ? ui.empty(
            "No index matches",
            "Every word must be in the id, name, methodology or currency.",
          )
        : ui.empty("No indexes yet", "They appear here as soon as the engine takes a definition.");
    }
    return [ui.table(COLUMNS, indexes), ui.pager(offset, PAGE, found, (to) => ask(asked.q, to))];
  }

  const results = live(signal, () => api("indexes", { ...asked, limit: PAGE }), draw);
  const input = searchBox({
    id: "search",
    value: asked.q,
    oninput: () => ask(input.value, 0),
    onkeydown: (event) => {
      if (event.key === "Enter") openFirst(input.value);
      if (event.key === "Escape") input.blur();
      if (event.key === "ArrowDown") {
        event.preventDefault();
        results.querySelector("tbody a")?.focus();
      }
    },
  });
  return [ui.heading("Indexes", total, input), ui.card(null, null, results)];
}

export function finder() {
  const list = h(".found");

  async function search() {
    const q = input.value;
    const answer = await api("indexes", { q, limit: FOUND_SHOWN }).catch((error) => ({ error }));
    if (q !== input.value) return;
    if (answer.error) return void put(list, h("p.problem", null, answer.error.message));
    const left = answer.total - answer.indexes.length;
    put(
      list,
      answer.indexes.map((row) =>
        h(
          "a",
          { href: indexAddress(row.index) },
          ui.named(row.index, row.name),
          ui.muted(row.methodology),
        ),
      ),
      (left > 0 || !answer.total) &&
        h("p", null, left ? `and ${f.whole(left)} more` : "No index matches"),
    );
  }

  function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const stops = [input, ...list.querySelectorAll("a")];
    if (step) stops[stops.indexOf(document.activeElement) + step]?.focus();
    else if (event.key === "Escape") close();
    else if (event.key === "Enter" && event.target === input) openFirst(input.value).then(close);
    else return;
    event.preventDefault();
  }

  const close = () => list.closest("dialog").close();
  const input = searchBox({ oninput: search });
  list.addEventListener("click", close);
  search();
  return h("div", { onkeydown }, input, list);
}
