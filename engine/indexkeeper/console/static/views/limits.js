// Group weights against their limits, and the 10/40 pivot search.

import { h } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";

const NEAR = 0.005; // Less headroom than this is shown as a warning.
const EQUAL = 1e-10;
const GROUPS_SHOWN = 12;

const toneOf = (room) =>
  room === null ? null : room < -EQUAL ? "bad" : room < NEAR ? "warn" : null;

export const headroom = (room) =>
  room === null
    ? ui.muted(f.NONE)
    : h("span.headroom", { "data-tone": toneOf(room) }, `${f.fixed(room * 100)} pp`);

/** A bar of `weight` out of `full`, with a line at the limit and a dotted one at the threshold. */
function gauge({ weight, limit, headroom: room }, full, threshold) {
  const at = (value) => `${(value / full) * 100}%`;
  return h(
    "span.gauge",
    { "aria-hidden": "true" },
    h("i.fill", { "data-tone": toneOf(room), style: { width: at(weight) } }),
    threshold && h("i.threshold", { style: { left: at(threshold) } }),
    limit && h("i.limit", { style: { left: at(limit) } }),
  );
}

function nameOf(limit, place, all) {
  if (limit.rule === "combined") return `Groups above ${f.limit(limit.threshold)}, together`;
  return place && all[0].rule === "individual" ? "Any other group" : "Largest group";
}

/** `link` wraps a figure, so that it leads to its explanation. */
export const limitList = (limits, link = (figure) => figure) =>
  h(
    "ul.limits",
    null,
    limits.map((limit, place) =>
      h(
        "li",
        null,
        h(
          "p",
          null,
          h("b", null, nameOf(limit, place, limits)),
          h("span", null, link(f.percent(limit.weight)), ui.muted(` of ${f.limit(limit.limit)}`)),
        ),
        gauge(limit, Math.max(limit.limit, limit.weight) * 1.04),
        h(
          "p",
          null,
          h("bdi.muted", { title: limit.groups.join(", ") }, f.some(limit.groups, 2) || "None"),
          h(
            "span",
            null,
            ui.muted(limit.daily ? "headroom " : "at reviews only, "),
            headroom(limit.headroom),
          ),
        ),
      ),
    ),
  );

export function groupTable({ index, date, groups, limits, constituents }) {
  const names = new Map(constituents.map((member) => [member.security, member.name]));
  const threshold = limits.find((limit) => limit.threshold)?.threshold;
  const full = ui.largest(groups, (group) => Math.max(group.weight, group.limit ?? 0)) * 1.03;
  const link = (group, figure) => ui.why({ index, date, security: group.securities[0] }, figure);
  const describe = ({ securities }) =>
    securities.length > 1 ? f.some(securities) : names.get(securities[0]);
  const isCapped = limits.length > 0;
  return ui.table(
    [
      ui.wide(
        "Group entity",
        (g) => link(g, ui.named(g.group, describe(g))),
        (g) => g.group,
      ),
      ui.graphic(
        (g) => gauge(g, full, threshold),
        isCapped &&
          `Against the limit${threshold ? ` and the ${f.limit(threshold)} threshold` : ""}`,
      ),
      ui.number(
        "Weight",
        (g) => link(g, f.percent(g.weight)),
        (g) => g.weight,
      ),
      isCapped && ui.number("Limit", (g) => ui.muted(f.limit(g.limit))),
      isCapped &&
        ui.number(
          "Headroom",
          (g) => link(g, headroom(g.headroom)),
          (g) => g.headroom,
        ),
      ui.number(
        "Uncapped",
        (g) => link(g, ui.muted(f.percent(g.uncapped_weight))),
        (g) => g.uncapped_weight,
      ),
    ],
    groups,
    { key: "groups", first: GROUPS_SHOWN },
  );
}

export function pivotTable(pivots = []) {
  const rank = (title, name) => ui.number(title, (row) => row[name] || f.NONE);
  const place = (row) => pivots.indexOf(row);
  return (
    pivots.length > 0 &&
    ui.table(
      [
        ui.wide("Pivot search", (row) =>
          place(row) ? ui.muted(`Runner-up ${place(row)}`) : ui.badge("Chosen", "good"),
        ),
        rank("Cap", "cap"),
        rank("High", "high"),
        rank("Low", "low"),
        ui.number("Turnover", (row) => f.percent(row.turnover, 4)),
        ui.number("Largest increase", (row) => f.percent(row.max_increase, 4)),
        ui.number("Distance", (row) => f.fixed(row.distance, 6)),
      ],
      pivots,
    )
  );
}

/**
 * Weights and factors on two sides. `sides` names them and their fields:
 * `{ from: [title, weight, factor], to: [title, weight, factor] }`.
 */
export function comparison(
  rows,
  { from, to },
  { link = (_, figure) => figure, extra, ...options } = {},
) {
  const shift = (row) => (row[to[1]] ?? 0) - (row[from[1]] ?? 0);
  const most = ui.largest(rows, shift);
  const figure = (title, field, format) =>
    ui.number(
      title,
      (row) => link(row, format(row[field])),
      (row) => row[field],
    );
  const action = (row) =>
    row[from[1]] === null
      ? ui.badge("Joins", "good")
      : row[to[1]] === null && ui.badge("Leaves", "bad");
  const weight = (value) => f.percent(value, 3);
  return ui.table(
    [
      ui.wide(
        "Security",
        (row) => h(".beside", null, link(row, ui.named(row.security, row.name)), action(row)),
        (row) => row.security,
      ),
      figure(from[0], from[1], weight),
      figure(to[0], to[1], weight),
      ui.number("Change, pp", (row) => link(row, ui.change(shift(row) * 100, f.signed, 3)), shift),
      ui.graphic((row) => ui.swing(shift(row) / most)),
      extra,
      figure(`Factor ${from[0].toLowerCase()}`, from[2], f.factor),
      figure(`Factor ${to[0].toLowerCase()}`, to[2], f.factor),
    ],
    rows,
    options,
  );
}
