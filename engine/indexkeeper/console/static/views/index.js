// One index: its figures at the top, and a tab for each way of looking at it.

import { api, live } from "../data.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";
import { indexAddress } from "../routes.js";
import * as wording from "../wording.js";
import { feed } from "./feed.js";
import { comparison, pivotTable } from "./limits.js";
import { stage } from "./list.js";
import { atClose, holdsNothing, overview, VARIANTS } from "./overview.js";
import { upcomingTable } from "./upcoming.js";
import { whatIf } from "./what-if.js";

const TABS = [
  [undefined, "Overview", overview],
  ["constituents", "Constituents", constituents],
  ["pro-forma", "Pro forma", proForma],
  ["upcoming", "Upcoming", (index, signal) => ui.card(null, null, upcomingTable(index, signal))],
  ["announcements", "Announcements", (index, signal, view) => feed(index, view, signal)],
  ["what-if", "What if", whatIf],
];

export function indexPage(view, signal) {
  const tab = TABS.find(([name]) => name === view.tab) ?? TABS[0];
  const links = TABS.map(([name, title], place) =>
    h(
      "a",
      {
        href: indexAddress(view.id, name),
        "aria-current": name === tab[0] && "page",
        "data-key": place + 1,
      },
      title,
    ),
  );
  return h(
    ".index",
    null,
    live(signal, () => api("index", { index: view.id }), top),
    h("nav.tabs", { "aria-label": "Views of the index" }, links),
    tab[2](view.id, signal, view),
  );
}

function top(row) {
  const { index, level, change, restated, definition, intraday, next_review: review } = row;
  const facts = [
    row.name && h("bdi.id", null, index),
    row.methodology,
    row.currency,
    row.parent && ["from ", ui.indexLink(row.parent)],
    `${f.figure(definition.base_level)} on ${f.day(definition.base_date)}`,
  ];
  const levelTile = ([variant, name]) => {
    const subject = { index, date: level.date, variant };
    const note = restated?.new
      ? ui.badge(`Restated to ${f.fixed(restated.new[variant])}`, "warn")
      : change && [ui.dayReturn(row, variant), " ", ui.muted(f.signed(change[variant]))];
    return [
      name,
      ui.why(subject, f.fixed(level[variant])),
      note ? ui.why(subject, note) : "first close",
    ];
  };
  const explain =
    level &&
    ui.why({ index, date: level.date }, `Explain ${f.day(level.date)}`, h("kbd", null, "e"));
  if (explain) Object.assign(explain, { className: "button" }).dataset.key = "e";
  return [
    ui.heading(
      [h("bdi", null, row.name ?? index), " ", stage(row)],
      facts.filter(Boolean).map((fact) => h("span.fact", null, fact)),
      explain,
    ),
    level &&
      ui.tiles(
        ...VARIANTS.map(levelTile),
        intraday && [
          "Intraday, indicative",
          f.fixed(intraday.price),
          [ui.change(intraday.return), ` at ${intraday.ts.slice(11, 19)} UTC`],
        ],
        [
          "Members",
          f.whole(row.members),
          level.carried
            ? `${f.percent(level.carried)} on carried prices`
            : f.count(row.groups.length, "group entity", "group entities"),
        ],
        review && [
          "Next review",
          f.day(review.effective),
          review.has_pro_forma
            ? h(
                "a",
                { href: indexAddress(index, "pro-forma") },
                ui.badge("Pro forma announced", "violet"),
              )
            : `pro forma on ${f.day(review.announced)}`,
        ],
      ),
  ];
}

function constituents(index, signal) {
  const input = h("input", {
    type: "search",
    placeholder: "Filter",
    "aria-label": "Filter constituents",
    oninput: () => rows.refresh(),
  });

  async function load() {
    const row = await atClose(index);
    const wanted = input.value.trim().toLowerCase();
    const matches = (m) =>
      [m.security, m.name, m.group, m.country].join("\n").toLowerCase().includes(wanted);
    return { ...row, constituents: row.constituents.filter(matches) };
  }

  function draw(row) {
    if (!row.members) return holdsNothing(row);
    if (!row.constituents.length)
      return ui.empty(
        "No constituent matches",
        "The filter looks at ids, names, groups and countries.",
      );
    const link = (m, content) => ui.why({ index, date: row.date, security: m.security }, content);
    const figure = (title, field, format) =>
      ui.number(
        title,
        (m) => link(m, format(m[field])),
        (m) => m[field],
      );
    const weight = (value) => f.percent(value, 3);
    const columns = [
      ui.wide(
        "Security",
        (m) => link(m, ui.named(m.security, m.name)),
        (m) => m.security,
      ),
      ui.text(
        "Group",
        (m) => h("bdi.clipped", null, m.group),
        (m) => m.group,
      ),
      ui.text(
        "Country",
        (m) => m.country ?? f.NONE,
        (m) => m.country,
      ),
      figure("Close", "price", f.price),
      ui.text("", (m) => ui.muted(m.currency)),
      ui.text(
        "Source",
        (m) => ui.source(m.source),
        (m) => m.source,
      ),
      figure("Shares", "shares", f.whole),
      figure("FIF", "fif", (value) => f.fixed(value, 3)),
      row.constituents.some((m) => m.inclusion !== 1) && figure("Inclusion", "inclusion", f.fixed),
      figure("Factor", "factor", f.factor),
      figure("Uncapped", "uncapped_weight", weight),
      figure("Weight", "weight", weight),
    ];
    return ui.table(columns, row.constituents, { key: "constituents" });
  }

  const rows = live(signal, load, draw);
  return ui.card("Holdings for the next open", input, rows);
}

function proForma(index, signal) {
  function draw({ date, next_review: review, pro_forma: found }) {
    if (!found) {
      const text = review
        ? `The next is due at the close of ${f.day(review.announced)}, for the review of ${f.day(review.effective)}.`
        : "This index has no regular review ahead.";
      return ui.card(null, null, ui.empty("No pro forma stands", text));
    }
    const onAnnouncement = (row, figure) =>
      ui.why({ index, date: found.date, security: row?.security }, figure);
    const tally = (field) => f.whole(found.securities.filter((row) => row[field] === null).length);
    const facts = [
      `Effective at the close of ${f.day(found.effective)}`,
      onAnnouncement(null, `announced ${f.day(found.date)} as no. ${found.seq}`),
      found.supersedes && `supersedes no. ${found.supersedes}`,
      `${tally("live_weight")} in, ${tally("weight")} out`,
      `turnover ${f.percent(found.turnover)}`,
    ];
    const sides = {
      from: ["Live", "live_weight", "live_factor"],
      to: ["Pro forma", "weight", "factor"],
    };
    const announced = ui.number(
      "As announced",
      (row) => onAnnouncement(row, ui.muted(f.percent(row.announced_weight, 3))),
      (row) => row.announced_weight,
    );
    const link = (row, figure) => ui.why({ index, date, security: row.security }, figure);
    return h(
      ".stack",
      null,
      ui.card(
        `Pro forma beside the live index, at the closes of ${f.day(date)}`,
        h(
          "span",
          null,
          facts.filter(Boolean).map((fact) => h("span.fact", null, fact)),
        ),
        found.breach &&
          h(
            "p.callout",
            { "data-tone": "warn" },
            `Rebuilt after a breach. ${wording.breach(found.breach)}.`,
          ),
        comparison(found.securities, sides, {
          key: "pro-forma",
          first: 25,
          link,
          extra: announced,
        }),
      ),
      found.pivots.length > 0 && ui.card(null, null, pivotTable(found.pivots)),
    );
  }
  return live(signal, () => api("pro-forma", { index }), draw);
}
