// Announcements and rejected input, newest first, with new ones added as they are committed.

import { api, follow } from "../data.js";
import { h, put } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";
import { remember } from "../routes.js";
import * as wording from "../wording.js";

const PAGE = 100;
const MOST_ROWS = 2000;
const MOST_JSON_SHOWN = 200_000;
const KINDS = new Map([
  ["all", ["All", []]],
  ["levels", ["Levels", ["level", "weights"]]],
  ["rebalances", ["Rebalances", ["rebalance", "pro_forma", "selection"]]],
  ["changes", ["Changes", ["change"]]],
  ["notices", ["Notices", ["notice"]]],
  ["warnings", ["Warnings", ["alert", "concentration", "discontinuation"]]],
  ["restatements", ["Restatements", ["restatement"]]],
]);
const OF_A_CLOSE = [
  "level",
  "weights",
  "rebalance",
  "pro_forma",
  "selection",
  "change",
  "alert",
  "concentration",
  "restatement",
];

function place({ source, line, partition, offset, row }) {
  const parts = Object.entries({ partition, offset, line, row }).filter(([, n]) => n !== undefined);
  return [source, ...parts.map(([name, n]) => `${name} ${n}`)].filter(Boolean).join(", ");
}

/** The announcement as it was published, fetched whole when its row is first opened. */
async function showJson(target, item, head) {
  const cursor = (own, others) =>
    head
      .split(".")
      .map((_, shard) => (shard === item.shard ? own : others))
      .join(".");
  try {
    const page = await api("announcements", {
      after: cursor(item.position - 1, 0),
      before: cursor(item.position + 1, 0),
    });
    const text = JSON.stringify(page.announcements[0].announcement, null, 2);
    target.textContent =
      text.length > MOST_JSON_SHOWN
        ? `${text.slice(0, MOST_JSON_SHOWN)}\n… the API has the rest`
        : text;
  } catch (error) {
    target.textContent = error.message;
  }
}

function announcementCells({ announcement: said, lengths }, ofOneIndex) {
  const words = h("bdi", null, wording.summary(said, lengths));
  const subject = { index: said.index, date: said.date, security: said.security };
  return [
    h("span.when", null, f.day(said.date)),
    !ofOneIndex && h("span.who", null, said.index && ui.indexLink(said.index)),
    h("span.kind", null, ui.badge(f.label(said.type), wording.tone(said))),
    h("span.what", null, OF_A_CLOSE.includes(said.type) ? ui.why(subject, words) : words),
    h("span.seq", null, said.seq && `no. ${f.whole(said.seq)}`),
  ];
}

const rejectionCells = ({ announcement: said }) => [
  h("span.code", null, ui.badge(f.label(said.code), "bad")),
  h("span.what.whole", null, h("bdi", null, said.message)),
  h("bdi.where", null, place(said)),
];

function stream(filter, cells, nothing, signal) {
  const list = h("ol.feed");
  const end = h("div", null, h(".loading", null, "Loading…"));
  const element = h("div", { "aria-busy": "true" }, list, end);
  const page = (bounds) => api("announcements", { ...filter, ...bounds, limit: PAGE, brief: true });
  let [head, older] = [null, null];

  function row(item) {
    const json = h("pre", { tabindex: 0 });
    const ontoggle = () => json.textContent || showJson(json, item, head);
    return h("li", null, h("details", { ontoggle }, h("summary", null, cells(item)), json));
  }

  function finish(error) {
    element.removeAttribute("aria-busy");
    const more = older && h("button.more", { type: "button", onclick: loadOlder }, "Show older");
    put(
      end,
      error && h("p.problem", { role: "alert" }, error.message),
      more,
      !error && !list.firstChild && nothing(),
    );
  }

  async function loadOlder({ currentTarget }) {
    currentTarget.disabled = true;
    const before = older;
    await page({ before })
      .then((answer) => {
        if (before !== older) return;
        if (list.children.length >= MOST_ROWS) put(list);
        list.append(...answer.announcements.map(row));
        older = answer.next;
      })
      .then(finish, finish);
  }

  async function loadNewer() {
    // After a gap, or with too many rows, the list starts again from the newest.
    const after = list.children.length >= MOST_ROWS ? null : head;
    const answer = await page({ after });
    const rows = answer.announcements.map(row);
    if (head && (after || answer.head !== head))
      rows.forEach((item) => item.classList.add("fresh"));
    if (!after || answer.next) {
      put(list, rows);
      older = answer.next;
    } else list.prepend(...rows);
    head = answer.head;
  }

  follow(signal, () => loadNewer().then(finish, finish));
  return element;
}

/** The announcements of one index, or of all if none is given. */
export function feed(index, view, signal) {
  const holder = h("div");
  let life = null;

  function show(kind) {
    life?.abort();
    life = new AbortController();
    const nothing = () =>
      ui.empty("Nothing of this kind yet", "Announcements appear here as they are committed.");
    const cells = (item) => announcementCells(item, Boolean(index));
    put(
      holder,
      stream(
        { index, type: KINDS.get(kind)[1] },
        cells,
        nothing,
        AbortSignal.any([signal, life.signal]),
      ),
    );
  }

  const first = KINDS.has(view.kind) ? view.kind : "all";
  const options = [...KINDS].map(([name, [title]]) => [name, title]);
  const kinds = ui.choice("Kind", options, first, (kind) => {
    remember({ kind });
    show(kind);
  });
  show(first);
  return ui.card("Newest first", kinds, holder);
}

export const announcementsPage = (view, signal) => [
  ui.heading(
    "Announcements",
    "What the engine has published, as it happens. A row opens to its JSON.",
  ),
  feed(null, view, signal),
];

export function rejectedPage(_, signal) {
  const nothing = () =>
    ui.empty(
      "No input was rejected",
      "A message that the engine refuses is listed here, with the cause and its place.",
    );
  return [
    ui.heading(
      "Rejected input",
      "Messages that changed nothing, newest first, and where each stood.",
    ),
    ui.card(null, null, stream({ type: "rejected" }, rejectionCells, nothing, signal)),
  ];
}
