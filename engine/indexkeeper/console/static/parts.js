// Small pieces that the views share.

import { keepingFocus } from "./data.js";
import { h, put } from "./dom.js";
import * as f from "./format.js";
import { explainAddress, indexAddress } from "./routes.js";

const ROWS_AT_ONCE = 100;
const tableChoices = new Map();

export const card = (title, aside, ...content) =>
  h(
    "section.card",
    null,
    title && h("header", null, h("h2", null, title), aside && h(".aside", null, aside)),
    content,
  );

export const empty = (title, ...text) =>
  h(".empty", null, h("strong", null, title), h("p", null, text));

export const heading = (title, text, ...tools) =>
  h(
    ".heading",
    null,
    h("div", null, h("h1", null, title), h("p", null, text)),
    h(".tools", null, tools),
  );

/** `tone` is one of good, warn, bad, accent and violet, or nothing. */
export const badge = (text, tone) => h("span.badge", { "data-tone": tone }, text);

export const muted = (...text) => h("span.muted", null, text);

/** A figure that leads to its explanation. */
export const why = (subject, ...content) =>
  h("a.why", { href: explainAddress(subject), "data-explains": JSON.stringify(subject) }, content);

export const indexLink = (id) => h("a.id", { href: indexAddress(id) }, h("bdi", null, id));

/** An id, with the name beside it in a quieter colour. */
export const named = (id, name) =>
  h(
    "span.named",
    { title: name ? `${id} · ${name}` : id },
    h("bdi.id", null, id),
    name && h("bdi.muted", null, name),
  );

/** A signed figure, coloured unless it rounds to zero. */
export function change(value, format = f.signedPercent, digits) {
  const text = format(value, digits);
  return h("span", { class: { "+": "up", "−": "down" }[text[0]] ?? "muted" }, text);
}

export const growth = (now, before) => (before ? now / before - 1 : null);

/** A level's return on its last close, from a row of the index list. */
export const dayReturn = ({ level, change: points }, variant) =>
  change(points && growth(level[variant], level[variant] - points[variant]));

export const source = (name) =>
  name === "official"
    ? muted("Official")
    : badge(f.label(name), name === "tick" ? "accent" : "warn");

/** A bar to the left or right of a centre line. `share` is from -1 to 1. */
export const swing = (share) =>
  h(
    "span.swing",
    { "aria-hidden": "true" },
    h(share < 0 ? "i.down" : "i.up", { style: { width: `${Math.abs(share || 0) * 50}%` } }),
  );

export const largest = (rows, value) =>
  rows.reduce((most, row) => Math.max(most, Math.abs(value(row))), 0);

/** Buttons of which one is pressed. `options` are pairs of a value and its label. */
export function choice(name, options, chosen, choose) {
  const buttons = options.map(([value, text]) => {
    const onclick = ({ currentTarget }) => {
      for (const button of buttons) button.setAttribute("aria-pressed", button === currentTarget);
      choose(value);
    };
    return h("button", { type: "button", "aria-pressed": String(value === chosen), onclick }, text);
  });
  return h(".choice", { role: "group", "aria-label": name }, buttons);
}

export const text = (title, cell, sort) => ({ title, cell, sort });
export const number = (title, cell, sort) => ({ title, cell, sort, kind: "number" });
export const wide = (title, cell, sort) => ({ title, cell, sort, kind: "wide" });
export const graphic = (cell, title = "") => ({ title, cell, kind: "graphic" });

/**
 * A table. Columns that have a `sort` can be sorted. It shows `first` rows, and more on request.
 * `key` keeps those choices while live data redraws it. `foot` is a row of totals.
 */
export function table(columns, rows, { key, first = ROWS_AT_ONCE, foot } = {}) {
  const element = h(".table");
  const chosen = tableChoices.get(key) ?? { by: null, descending: false, shown: first };
  if (key) tableChoices.set(key, chosen);
  columns = columns.filter(Boolean);

  const choose = (choices) => () => {
    Object.assign(chosen, choices);
    keepingFocus(element, draw);
  };

  function head({ title, sort, kind }, place) {
    const isSorted = chosen.by === place;
    const descending = isSorted ? !chosen.descending : kind === "number";
    const order = isSorted && (chosen.descending ? "descending" : "ascending");
    const onclick = choose({ by: place, descending });
    const content = sort ? h("button", { type: "button", onclick }, title) : title;
    return h("th", { class: kind, scope: "col", "aria-sort": order }, content);
  }

  function draw() {
    const sort = columns[chosen.by]?.sort;
    const order = (a, b) => compare(sort(a), sort(b)) * (chosen.descending ? -1 : 1);
    const shown = (sort ? rows.toSorted(order) : rows).slice(0, chosen.shown);
    const line = (cell) =>
      h(
        "tr",
        null,
        columns.map((c, k) => h("td", { class: c.kind }, cell(c, k))),
      );
    const left = rows.length - shown.length;
    const step = Math.min(left, Math.max(ROWS_AT_ONCE, chosen.shown));
    const more = `Show ${f.whole(step)} more` + (left > step ? ` of ${f.whole(left)}` : "");
    put(
      element,
      h(
        "table",
        null,
        h("thead", null, h("tr", null, columns.map(head))),
        h(
          "tbody",
          null,
          shown.map((row) => line((column) => column.cell(row))),
        ),
        foot &&
          h(
            "tfoot",
            null,
            line((_, place) => foot[place]),
          ),
      ),
      left > 0 &&
        h("button.more", { type: "button", onclick: choose({ shown: chosen.shown + step }) }, more),
    );
  }

  draw();
  return element;
}

export const forgetTables = () => tableChoices.clear();

const collator = new Intl.Collator("en", { numeric: true });

function compare(a, b) {
  if (typeof a === "string" || typeof b === "string") return collator.compare(a ?? "", b ?? "");
  return (a ?? 0) - (b ?? 0);
}

/** "51–100 of 150,000", with buttons to turn the page. */
export function pager(offset, size, total, turn) {
  if (total <= size && !offset) return null;
  const button = (name, to) =>
    h("button", { type: "button", disabled: to < 0 || to >= total, onclick: () => turn(to) }, name);
  const range = `${f.whole(offset + 1)}–${f.whole(Math.min(offset + size, total))}`;
  return h(
    ".pager",
    null,
    muted(`${range} of ${f.whole(total)}`),
    button("Previous", offset ? Math.max(offset - size, 0) : -1),
    button("Next", offset + size),
  );
}

/** Labelled figures in a row. Each is [label, value, note]. */
export const tiles = (...items) =>
  h(
    "dl.tiles",
    null,
    items
      .filter(Boolean)
      .map(([name, value, note]) =>
        h("div", null, h("dt", null, name), h("dd.value", null, value), h("dd.note", null, note)),
      ),
  );
