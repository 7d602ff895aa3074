// The drawer that explains one close of an index, or one security's part in it.

import { api, live, query } from "../data.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";
import { explainAddress } from "../routes.js";
import * as wording from "../wording.js";
import { comparison, limitList, pivotTable } from "./limits.js";
import { VARIANTS } from "./overview.js";

const ROWS_SHOWN = 10;
const PARTS = ["from_price", "from_events", "from_currency", "points"];
const SIDES = {
  from: ["Before", "weight_before", "factor_before"],
  to: ["After", "weight", "factor"],
};

const points = (value) => ui.change(value, f.signed, 4);
const part = (title, field) =>
  ui.number(
    title,
    (row) => points(row[field]),
    (row) => row[field],
  );

export function explanation(subject, signal) {
  const { index, date, security, variant = "price" } = subject;
  const to = (changes) => explainAddress({ ...subject, ...changes });
  const done = new AbortController(); // A closed day does not change, so it is loaded once.
  const load = () => api("explain", subject);
  const body = live(AbortSignal.any([signal, done.signal]), load, (found) => {
    done.abort();
    return h(".stack", null, verdict(found), security ? ofSecurity(found) : ofIndex(found, to));
  });

  async function step(order, bound) {
    const near = await api("announcements", {
      index,
      type: "level",
      order,
      [bound]: date,
      limit: 2,
    });
    const other = near.announcements.find((item) => item.announcement.date !== date);
    if (other && !signal.aborted) location.replace(to({ date: other.announcement.date }));
  }

  const arrow = (key, name, sign, onclick) =>
    h(
      "button.icon",
      { type: "button", "data-key": key, "aria-label": name, title: name, onclick },
      sign,
    );
  const whole = h("bdi", null, index);
  return h(
    "div",
    { tabindex: -1 },
    h(
      "header",
      null,
      h(
        "div",
        null,
        h(
          "h1",
          null,
          security
            ? [
                h("a", { href: to({ security: null }) }, whole),
                ui.muted(" / "),
                h("bdi", null, security),
              ]
            : whole,
        ),
        h(
          "p.muted",
          null,
          `Close of ${f.day(date)} · `,
          h("a", { href: `api/explain?${query(subject)}`, target: "_blank" }, "JSON"),
        ),
      ),
      ui.choice("Level", VARIANTS, variant, (name) => location.replace(to({ variant: name }))),
      arrow("ArrowLeft", "Previous close", "←", () => step("newest", "until")),
      arrow("ArrowRight", "Next close", "→", () => step("oldest", "since")),
      arrow(null, "Close", "✕", ({ target }) => target.closest("dialog").close()),
    ),
    body,
  );
}

function verdict({ agrees, published, variant, restatements }) {
  const differs = published
    ? `The published announcement differs from this recomputation: its level is ${published[variant]}.`
    : "No level was published for this day.";
  return [
    !agrees && h("p.callout", { "data-tone": "bad", role: "alert" }, differs),
    restatements.map(({ text }) => h("p.callout", { "data-tone": "warn" }, text)),
  ];
}

const split = (whole, first) =>
  ui.tiles(
    first,
    ["Move", points(whole.points), "index points"],
    ["Quoted prices", points(whole.from_price), "at yesterday's rates"],
    ["Events", points(whole.from_events), "adjustments and income"],
    ["Currencies", points(whole.from_currency), "change in rates"],
  );

function ofIndex(found, to) {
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

function events(rows, link = (_, content) => content) {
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

function others(rows) {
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

function ofSecurity({ index, variant, move, announcements, security: account }) {
  const { contribution: row, member, eligibility, lineage } = account;
  const facts = (...pairs) =>
    h(
      "dl.facts",
      null,
      pairs
        .filter(Boolean)
        .map(([name, value]) => h("div", null, h("dt", null, name), h("dd", null, value))),
    );

  const step = (own) =>
    h(
      "li",
      null,
      h(
        "p",
        null,
        h("a.id", { href: explainAddress({ index, variant, date: own.date }) }, f.day(own.date)),
        ui.badge(
          f.label(own.kind),
          own.kind === "rebalance" || own.kind === "pro_forma" ? "violet" : "accent",
        ),
        h("bdi.id", null, own.security),
        own.share !== null && ui.muted(`${f.percent(own.share)} of the float cap`),
        h("b", null, f.factor(own.factor)),
      ),
      h("p.muted", null, own.text, own.events.length > 0 && ` (${own.events.join(", ")})`),
      own.origins.length > 0 && h("ol", null, own.origins.map(step)),
    );

  return [
    row && [
      split(row, ["Weight", f.percent(row.weight, 3), "at the previous close"]),
      ui.card(
        "Price",
        account.name && h("bdi", null, account.name),
        facts(
          ["Previous close", `${f.figure(row.previous_price)} ${row.currency}`],
          [
            "Close",
            [
              `${f.figure(row.price)} ${row.currency} `,
              ui.change(ui.growth(row.price, row.previous_price)),
            ],
          ],
          ["Source", ui.source(row.source)],
          row.value !== row.price && [
            "Worth of a previous share",
            `${f.figure(row.value)} ${row.currency}`,
          ],
          row.disregarded !== null && ["Disregarded quote", f.figure(row.disregarded)],
          account.suspended_since && ["Suspended since", f.day(account.suspended_since)],
        ),
      ),
      events(move.events.filter((event) => event.security === account.security)),
    ],
    ui.card(
      eligibility.held ? "Why it is in the index" : "Why it is not in the index",
      "at the next open",
      h(
        "ul.reasons",
        null,
        eligibility.reasons.map((reason) => h("li", null, `${reason}.`)),
      ),
      member &&
        facts(
          ["Group entity", h("bdi", null, member.group)],
          ["Shares", f.whole(member.shares)],
          ["FIF", f.figure(member.fif)],
          member.inclusion !== 1 && ["Inclusion", f.figure(member.inclusion)],
          ["Uncapped weight", f.percent(member.uncapped_weight, 4)],
          ["Factor", f.factor(member.factor)],
          ["Weight", f.percent(member.weight, 4)],
        ),
    ),
    lineage &&
      ui.card("Where its factor came from", "newest first", h("ol.lineage", null, step(lineage))),
    others(announcements.filter((said) => said.security === account.security)),
  ];
}
