// The drawer that explains one close of an index, or one security's part in it.

import { api, live, query } from "../data.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import * as ui from "../parts.js";
import { explainAddress } from "../routes.js";
import { ofIndex } from "./explanation/index.js";
import { ofSecurity } from "./explanation/security.js";
import { VARIANTS } from "./overview.js";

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
