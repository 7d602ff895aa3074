// Corporate events that wait for their close.

import { api, live } from "../data.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";
import { terms } from "../wording.js";

const PAGE = 100;
const SOONEST = 8;

const nothing = () =>
  ui.empty("Nothing is pending", "Events appear here from their arrival until their close.");

const status = ({ status: name, overdue }) =>
  overdue
    ? ui.badge(`${f.label(name)}, overdue`, "bad")
    : ui.badge(f.label(name), name === "confirmed" ? "good" : "warn");

function subject({ securities: [first], message }, index, date) {
  if (!first) return message.index && ui.indexLink(message.index);
  const name = ui.named(first.security, first.name);
  return index && date ? ui.why({ index, date, security: first.security }, name) : name;
}

export function upcomingTable(index, signal) {
  let offset = 0;

  function draw({ date, events, total }) {
    if (!total) return nothing();
    const columns = [
      ui.text("Due", (row) => f.day(row.due)),
      ui.text("Event", (row) => f.label(row.message.type)),
      ui.wide("Security", (row) => subject(row, index, date)),
      ui.wide("Terms", (row) => h("bdi", { title: terms(row.message) }, terms(row.message))),
      ui.text("Status", status),
      ui.text("Id", ({ message }) => h("bdi.clipped.muted", null, message.id)),
      ui.number("Version", ({ message }) => ui.muted(String(message.version ?? 1))),
    ];
    const turn = (to) => {
      offset = to;
      rows.refresh();
    };
    return [ui.table(columns, events), ui.pager(offset, PAGE, total, turn)];
  }

  const rows = live(signal, () => api("upcoming", { index, offset, limit: PAGE }), draw);
  return rows;
}

/** The next few events of an index, for the side of its overview. */
export function soonest(index, signal) {
  const item = (row, date) =>
    h(
      "li",
      null,
      h(
        "time",
        { datetime: row.due, title: f.day(row.due) },
        h("b", null, String(+row.due.slice(8))),
        f.month(row.due),
      ),
      h(
        "div",
        null,
        h("p", null, subject(row, index, date)),
        h("p.muted", null, f.label(row.message.type), " ", h("bdi", null, terms(row.message))),
      ),
      (row.status !== "confirmed" || row.overdue) && status(row),
    );
  return live(
    signal,
    () => api("upcoming", { index, limit: SOONEST }),
    ({ date, events }) =>
      events.length
        ? h(
            "ul.agenda",
            null,
            events.map((row) => item(row, date)),
          )
        : nothing(),
  );
}

export const upcomingPage = (_, signal) => [
  ui.heading(
    "Upcoming events",
    "Every event that waits for its close. Only confirmed ones are applied.",
  ),
  ui.card(null, null, upcomingTable(null, signal)),
];
