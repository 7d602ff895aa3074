// Events and announcements in a line of words.

import * as f from "./format.js";

const OF_ANY_EVENT = [
  "type",
  "id",
  "version",
  "status",
  "security",
  "ex_date",
  "as_of_close",
  "date",
];

export const REASONS = {
  base: "Start of the index",
  review: "Review",
  breach: "Breach",
  new_security: "New security",
};

const value = (given) =>
  typeof given === "number"
    ? f.figure(given)
    : typeof given === "string"
      ? given
      : JSON.stringify(given);

const fields = (object, hidden) =>
  Object.entries(object)
    .filter(([name]) => !hidden.includes(name))
    .map(([name, given]) => `${name.replaceAll("_", " ")} ${value(given)}`)
    .join(", ");

/** The terms of a corporate event. */
export function terms(event) {
  const ratio = `${f.figure(event.new)} for ${f.figure(event.old)}`;
  switch (event.type) {
    case "split":
      return ratio;
    case "rights":
      return `${ratio} at ${f.price(event.price)}`;
    case "spin_off":
      return `${f.figure(event.new)} ${event.child} for ${f.figure(event.old)} ${event.security}`;
    case "dividend":
      return [f.figure(event.amount), event.currency, "a share", event.special && "(special)"]
        .filter(Boolean)
        .join(" ");
    case "merger":
      return `${f.some(event.targets.map((target) => target.security))} into ${event.survivor}`;
    case "addition":
    case "ipo":
      return event.index ? `into ${event.index}` : "tested for early inclusion";
    case "deletion":
      return [`from ${event.index ?? "every index"}`, fields(event, [...OF_ANY_EVENT, "index"])]
        .filter(Boolean)
        .join(", ");
    case "review":
      return "from uncapped weights";
    case "composition":
      return `${f.count(event.members.length, "member")} in ${event.index}`;
    default:
      return fields(event, OF_ANY_EVENT);
  }
}

export function breach({ rule, limit, weight, groups }) {
  const who = rule === "combined" ? "The large groups together" : f.some(groups);
  return `${who} reached ${f.percent(weight)}, above the ${f.limit(limit)} ${rule} limit`;
}

export const decision = ({ value: found, threshold }) =>
  [found, threshold]
    .filter((given) => given !== undefined)
    .map(value)
    .join(" against ");

/** `lengths` has the true length of each list that the API cut short. */
export function summary(said, lengths = {}) {
  const length = (name) => lengths[name] ?? said[name].length;
  switch (said.type) {
    case "level":
      return `${f.fixed(said.price)} ${said.currency}, gross ${f.fixed(said.gross)}, net ${f.fixed(said.net)}`;
    case "weights":
      return `${f.count(length("constituents"), "constituent")} for the next open`;
    case "change":
      return changed(said);
    case "rebalance":
      return `${said.breach ? breach(said.breach) : REASONS[said.reason]}; turnover ${f.percent(said.turnover)}`;
    case "pro_forma":
      return (
        `${f.count(length("constituents"), "constituent")} from the close of ${f.day(said.effective)}` +
        (said.supersedes ? `; supersedes no. ${said.supersedes}` : "")
      );
    case "selection":
      return `${f.count(length("decisions"), "decision")} for the close of ${f.day(said.effective)}`;
    case "restatement": {
      const levels = `${f.fixed(said.old?.price)} → ${f.fixed(said.new?.price)}`;
      return `${levels} (${f.signed(said.basis_points?.price)} bp): ${said.reason}, by ${said.author}`;
    }
    case "notice": {
      const names = f.some(
        said.effects.map((effect) => effect.security),
        3,
        length("effects"),
      );
      const status = said.status + (said.late ? ", at short notice" : "");
      return `${f.label(said.event_type)}${names && " of "}${names} on ${f.day(said.effective)}: ${status}`;
    }
    default:
      return said.message ?? fields(said, ["type", "index", "date", "seq", "events"]);
  }
}

function changed({ security, action, before, after }) {
  if (action !== "changed") return `${security} ${action}`;
  const differences = Object.keys({ ...before, ...after })
    .filter((name) => before[name] !== after[name])
    .map((name) => `${name} ${value(before[name] ?? f.NONE)} → ${value(after[name] ?? f.NONE)}`);
  return `${security}: ${differences.join(", ")}`;
}

export function tone({ type, reason }) {
  if (type === "rejected" || type === "discontinuation" || reason === "breach") return "bad";
  if (type === "alert" || type === "concentration" || type === "restatement") return "warn";
  if (type === "rebalance" || type === "pro_forma" || type === "selection") return "violet";
  return type === "change" ? "accent" : null;
}
