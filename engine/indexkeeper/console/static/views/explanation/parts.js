// What the explanations of an index and of a security have in common.

import { h } from "../../dom.js";
import * as f from "../../format.js";
import * as ui from "../../parts.js";
import * as wording from "../../wording.js";

export const ROWS_SHOWN = 10;

export const points = (value) => ui.change(value, f.signed, 4);
export const part = (title, field) =>
  ui.number(
    title,
    (row) => points(row[field]),
    (row) => row[field],
  );

export const split = (whole, first) =>
  ui.tiles(
    first,
    ["Move", points(whole.points), "index points"],
    ["Quoted prices", points(whole.from_price), "at yesterday's rates"],
    ["Events", points(whole.from_events), "adjustments and income"],
    ["Currencies", points(whole.from_currency), "change in rates"],
  );

export function events(rows, link = (_, content) => content) {
  const terms = ({ message }) =>
    message
      ? `${f.label(message.type)} ${wording.terms(message)}`
      : "Dividend that waited for a trade";
  const columns = [
    ui.text("Security", (row) => link(row, h("bdi.id.clipped", null, row.security))),
    ui.wide("Terms", (row) => h("bdi", null, terms(row))),
    ui.text("Event", (row) => h("bdi.clipped.muted", null, row.events.join(", "))),
    part("Points", "points"),
  ];
  return (
    rows.length > 0 &&
    ui.card(
      "By event",
      "added to the move of the quoted price",
      ui.table(columns, rows, { first: ROWS_SHOWN }),
    )
  );
}

export function others(rows) {
  const columns = [
    ui.text("Type", (said) => ui.badge(f.label(said.type), wording.tone(said))),
    { ...ui.text("What", (said) => h("bdi", null, wording.summary(said))), kind: "prose" },
    ui.text("Events", (said) => h("bdi.clipped.muted", null, f.some(said.events))),
  ];
  return (
    rows.length > 0 &&
    ui.card("Also announced", null, ui.table(columns, rows, { first: ROWS_SHOWN }))
  );
}
