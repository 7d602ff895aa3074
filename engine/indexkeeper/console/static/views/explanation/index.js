// An index's close: its move, its rebalances and its limits.

import { h } from "../../dom.js";
import * as f from "../../format.js";
import * as ui from "../../parts.js";
import * as wording from "../../wording.js";
import { comparison, limitList, pivotTable } from "../limits.js";
import { events, others, part, points, ROWS_SHOWN, split } from "./parts.js";

const PARTS = ["from_price", "from_events", "from_currency", "points"];
const SIDES = {
  from: ["Before", "weight_before", "factor_before"],
  to: ["After", "weight", "factor"],
};

export function ofIndex(found, to) {
  const { move, level, variant } = found;
  const link = (row, content) => h("a.why", { href: to({ security: row.security }) }, content);
  const title = `${f.label(variant)} level`;
  return [
    move
      ? split(move, [
          title,
          f.fixed(move.level, 4),
          [ui.change(ui.growth(move.level, move.previous)), ` from ${f.fixed(move.previous, 4)}`],
        ])
      : ui.tiles([title, f.fixed(level[variant], 4), "The index starts at this close."]),
    found.cappings.map((item) => capping(item, link)),
    move && [securities(found, link), events(move.events, link), currencies(move)],
    found.selections.map((selection) => decisions(selection, link)),
    others(found.announcements),
    found.limits.length > 0 && ui.card("Limits at the next open", null, limitList(found.limits)),
    found.agrees &&
      h(
        "p.muted",
        null,
        `Recomputed from the journal, the level equals announcement no. ${f.whole(level.seq)}.`,
      ),
  ];
}

function securities({ move, sources }, link) {
  const most = ui.largest(move.securities, (row) => row.points);
  const columns = [
    ui.wide(
      "Security",
      (row) => link(row, ui.named(row.security, row.name)),
      (row) => row.security,
    ),
    ui.text(
      "Source",
      (row) => ui.source(row.source),
      (row) => row.source,
    ),
    ui.number(
      "Weight",
      (row) => f.percent(row.weight),
      (row) => row.weight,
    ),
    ui.number("Close", (row) => f.price(row.price)),
    ...["From price", "From events", "From FX", "Points"].map((title, k) => part(title, PARTS[k])),
    ui.graphic((row) => ui.swing(row.points / most)),
  ];
  const foot = [
    `All ${f.whole(move.securities.length)}`,
    "",
    "",
    "",
    ...PARTS.map((name) => points(move[name])),
  ];
  const counts = Object.entries(sources).map(([name, n]) => `${f.whole(n)} ${name}`);
  return ui.card(
    "By security",
    `Prices: ${counts.join(", ")}`,
    ui.table(columns, move.securities, { first: ROWS_SHOWN, foot }),
  );
}

function currencies(move) {
  const columns = [
    ui.wide("Currency", (row) => h("span.id", null, row.currency)),
    ui.number(
      "Weight",
      (row) => f.percent(row.weight),
      (row) => row.weight,
    ),
    ui.number("Previous rate", (row) => f.fixed(row.previous_rate, 6)),
    ui.number("Rate", (row) => f.fixed(row.rate, 6)),
    part("From the rate", "from_currency"),
    part("Points", "points"),
  ];
  const matters = move.currencies.length > 1 || move.from_currency !== 0;
  return (
    matters &&
    ui.card("By currency", null, ui.table(columns, move.currencies, { first: ROWS_SHOWN }))
  );
}

function capping(item, link) {
  const isLive = item.type === "rebalance";
  const facts = [
    isLive && `turnover ${f.percent(item.turnover)}`,
    item.fixed_on && `factors fixed on ${f.day(item.fixed_on)}`,
    `no. ${f.whole(item.seq)}`,
  ];
  return ui.card(
    isLive
      ? `Rebalance: ${wording.REASONS[item.reason].toLowerCase()}`
      : `Pro forma for ${f.day(item.effective)}`,
    facts.filter(Boolean).join(" · "),
    item.breach && h("p.callout", { "data-tone": "bad" }, `${wording.breach(item.breach)}.`),
    pivotTable(item.pivots),
    comparison(item.securities, SIDES, { first: 6, link }),
  );
}

function decisions({ date, effective, decisions: rows }, link) {
  const columns = [
    ui.text(
      "Security",
      (row) => link(row, h("bdi.id.clipped", null, row.security)),
      (row) => row.security,
    ),
    ui.text(
      "Outcome",
      (row) => ui.badge(row.selected ? "In" : "Out", row.selected && "good"),
      (row) => +row.selected,
    ),
    ui.wide(
      "Rule",
      (row) => row.rule,
      (row) => row.rule,
    ),
    ui.number("Compared", wording.decision),
  ];
  return ui.card(
    `Selection for ${f.day(effective)}`,
    `decided on ${f.day(date)}`,
    ui.table(columns, rows, { first: ROWS_SHOWN }),
  );
}
