// One security's part in a close, why it is held, and where its factor came from.

import { h } from "../../dom.js";
import * as f from "../../format.js";
import * as ui from "../../parts.js";
import { explainAddress } from "../../routes.js";
import { events, others, split } from "./parts.js";

export function ofSecurity({ index, variant, move, announcements, security: account }) {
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
