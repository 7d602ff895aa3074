// The overview of an index: its chart, its groups against their limits, and what is near.

import { chart, legend } from "../chart.js";
import { api, keepingFocus, live, status } from "../data.js";
import { h, put } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";
import { explainAddress, indexAddress, remember } from "../routes.js";
import * as wording from "../wording.js";
import { groupTable, limitList } from "./limits.js";
import { soonest } from "./upcoming.js";

export const VARIANTS = ["price", "gross", "net", "local"].map((name) => [name, f.label(name)]);
const RANGES = [
  ["1", "1M"],
  ["3", "3M"],
  ["12", "1Y"],
  ["60", "5Y"],
  ["all", "All"],
];
const REBALANCES_SHOWN = 7;

/** The index at its last close, less what changes with every tick. */
export const atClose = async (index) => ({ ...(await api("index", { index })), intraday: null });

let kept = {};

/** A history is long, and ticks alone do not change it, so the last one is kept. */
async function historyOf(index) {
  const { head } = status;
  if (kept.index !== index || kept.head !== head) {
    kept = { index, head, history: await api("levels", { index }) };
  }
  return kept.history;
}

export const holdsNothing = ({ stage: name }) =>
  name === "ended"
    ? ui.empty("The index has ended", "Its levels and announcements remain.")
    : ui.empty(
        "Nothing is held yet",
        "An index starts at the first close from its base date on at which its members have prices and rates.",
      );

export function overview(index, signal, view) {
  const limits = (row) =>
    row.limits.length
      ? limitList(row.limits, (figure) => ui.why({ index, date: row.date }, figure))
      : ui.empty(
          "No limits",
          row.groups.length ? "This methodology does not cap its members." : "Nothing is held.",
        );
  const all = h("a", { href: indexAddress(index, "upcoming") }, "All");
  return h(
    ".columns",
    null,
    h(
      ".stack",
      null,
      levels(index, signal, view),
      ui.card(
        "Group weights",
        "for the next open",
        live(
          signal,
          () => atClose(index),
          (row) => (row.groups.length ? groupTable(row) : holdsNothing(row)),
        ),
      ),
    ),
    h(
      ".stack",
      null,
      ui.card(
        "Limits",
        null,
        live(signal, () => atClose(index), limits),
      ),
      ui.card("Upcoming", all, soonest(index, signal)),
      ui.card(
        "Latest rebalances",
        "turnover",
        live(signal, () => historyOf(index), latestRebalances),
      ),
    ),
  );
}

function latestRebalances({ index, rebalances }) {
  if (!rebalances.length) return ui.empty("None yet", "The first is at the start of the index.");
  const item = ({ date, reason, turnover }) =>
    h(
      "li",
      null,
      h("div", null, ui.why({ index, date }, f.day(date))),
      ui.badge(wording.REASONS[reason], reason === "breach" ? "bad" : "violet"),
      h("span.number", null, ui.why({ index, date }, f.percent(turnover))),
    );
  return h("ul.agenda", null, rebalances.slice(-REBALANCES_SHOWN).reverse().map(item));
}

function levels(index, signal, view) {
  const among = (options, given, usual) =>
    options.some(([name]) => name === given) ? given : usual;
  const chosen = {
    series: among(VARIANTS, view.series, "price"),
    range: among(RANGES, view.range, "all"),
  };
  const holder = h(".plot");
  let history = null;

  function draw() {
    if (!history.date.length)
      return put(holder, ui.empty("No levels yet", "The chart begins at the index's first close."));
    const since = new Date(history.date.at(-1));
    since.setUTCMonth(since.getUTCMonth() - (Number(chosen.range) || 0));
    const start =
      chosen.range === "all" ? 0 : history.date.findIndex((date) => new Date(date) >= since);
    const series = history[chosen.series];
    const open = (date) =>
      (location.hash = explainAddress({ index, date, variant: chosen.series }));
    const standing = (k) =>
      history.corrected.find((row) => row.date === history.date.at(k))?.[chosen.series] ??
      series.at(k);
    const period = [
      ui.change(ui.growth(standing(-1), standing(start))),
      ui.muted(` since ${f.day(history.date[start])}`),
    ];
    return put(
      holder,
      chart(history, chosen.series, start, open),
      h("footer", null, legend(history.corrected.length > 0), h("span", null, period)),
    );
  }

  const load = async () => (history = await historyOf(index));

  const control = (name, options) =>
    ui.choice(f.label(name), options, chosen[name], (value) => {
      chosen[name] = value;
      remember({ [name]: value });
      if (history) keepingFocus(holder, draw);
    });
  return ui.card(
    "Level",
    [control("series", VARIANTS), control("range", RANGES)],
    live(signal, load, draw),
  );
}
