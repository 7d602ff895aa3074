// Try price moves and events on a copy of the latest state.

import { api } from "../data.js";
import { h, put } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";
import * as wording from "../wording.js";
import { comparison, limitList, pivotTable } from "./limits.js";

const MOST_SUGGESTIONS = 2000;
const EXAMPLE = '{"type": "deletion", "security": "ACME"}';
const SIDES = {
  from: ["Otherwise", "baseline_weight", "baseline_factor"],
  to: ["If so", "weight", "factor"],
};

function outcome(found) {
  const verdict = ({ date, reason, breach, turnover }) =>
    h(
      "p.callout",
      { "data-tone": breach ? "bad" : "violet" },
      h("b", null, `A rebalance would follow on ${f.day(date)}. `),
      `${breach ? wording.breach(breach) : wording.REASONS[reason]}; turnover ${f.percent(turnover)}.`,
    );
  const level = `Price level ${f.fixed(found.level)}, against ${f.fixed(found.baseline_level)} otherwise`;
  const note = (text) => h("p.callout", null, text);
  return [
    ui.card(
      `At the close of ${f.day(found.date)}`,
      [level, ui.change(ui.growth(found.level, found.baseline_level))],
      found.rebalances.map(verdict),
      !found.rebalances.length &&
        h("p.callout", { "data-tone": "good" }, h("b", null, "No rebalance would follow.")),
      found.baseline_rebalances.map(({ date }) =>
        note(`There is a rebalance on ${f.day(date)} even with nothing supposed.`),
      ),
      found.announcements.filter((said) => said.message).map((said) => note(said.message)),
      found.elsewhere.length > 0 &&
        note(`Other indexes that would breach: ${f.some(found.elsewhere, 6)}.`),
      comparison(found.securities, SIDES, { first: 12 }),
    ),
    found.rebalances
      .filter(({ pivots }) => pivots)
      .map(({ pivots }) => ui.card(null, null, pivotTable(pivots))),
    found.limits.length > 0 && ui.card("Limits afterwards", null, limitList(found.limits)),
  ];
}

export function whatIf(index, signal) {
  const suggestions = h("datalist", { id: "securities" });
  const moves = h(".moves");
  const events = h("textarea", { rows: 4, spellcheck: "false", placeholder: EXAMPLE });
  const intro = ui.empty(
    "Suppose something",
    "The coming close is run on a copy of the latest state. Nothing is stored or announced.",
  );
  const results = h(".stack", { "aria-live": "polite" }, ui.card(null, null, intro));
  const run = h("button.primary", { type: "submit" }, "Run");

  function addMove() {
    const security = h("input", {
      list: "securities",
      placeholder: "Security",
      "aria-label": "Security",
      autocomplete: "off",
    });
    moves.append(
      security,
      h("input", { placeholder: "+10%", "aria-label": "Move in percent", autocomplete: "off" }),
    );
    return security;
  }

  async function onsubmit(event) {
    event.preventDefault();
    const values = [...moves.children].map((input) => input.value);
    const move = values.flatMap((name, k) =>
      k % 2 === 0 && name ? `${name}=${values[k + 1].replace("−", "-")}` : [],
    );
    const lines = events.value.split("\n").filter((line) => line.trim());
    run.disabled = true;
    const problem = (error) =>
      ui.card(null, null, h("p.problem", { role: "alert" }, error.message));
    put(results, await api("what-if", { index, move, event: lines }).then(outcome, problem));
    run.disabled = false;
  }

  api("index", { index }).then(
    ({ constituents }) =>
      signal.aborted ||
      put(
        suggestions,
        constituents
          .slice(0, MOST_SUGGESTIONS)
          .map((m) => h("option", { value: m.security }, m.name)),
      ),
    () => {}, // The top of the page shows this error.
  );
  addMove();
  const form = h(
    "form.padded",
    { onsubmit },
    h(
      "fieldset",
      null,
      h("legend", null, "Price moves"),
      moves,
      h("button.link", { type: "button", onclick: () => addMove().focus() }, "Add a move"),
    ),
    h(
      "label",
      null,
      "Events, as JSON, one to a line",
      events,
      ui.muted("An event's id and date may be left out."),
    ),
    run,
    suggestions,
  );
  return h(".columns.form-first", null, ui.card("Hypothesis", null, form), results);
}
