// The level chart. Rebalances are marked on the line, and events in a strip below it.

import { h, put, svg } from "./dom.js";
import * as f from "./format.js";
import { change, growth, muted } from "./parts.js";
import { REASONS } from "./wording.js";

const HEIGHT = 300;
const [TOP, RIGHT, BOTTOM, LEFT] = [14, 62, 50, 8];
const REACH = 4;
const FLOOR = HEIGHT - BOTTOM;
const STRIP = FLOOR + 15;

/** Round values that span `low` to `high` in at most ten steps. */
function scale(low, high) {
  const span = high - low || Math.abs(high) / 50 || 1;
  const unit = 10 ** Math.floor(Math.log10(span / 8));
  const step = unit * [1, 2, 5, 10].find((times) => span / (unit * times) <= 8);
  const first = Math.floor((low - span / 50) / step);
  const last = Math.ceil((high + span / 50) / step);
  const ticks = Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step);
  return { ticks, digits: Math.min(Math.max(0, -Math.floor(Math.log10(step))), 12) };
}

/** Places and labels for the time axis: days, else the first days of months, else of years. */
function calendar(dates, room) {
  const starts = (length) =>
    [...dates.keys()].filter(
      (k) => k && dates[k].slice(0, length) !== dates[k - 1].slice(0, length),
    );
  const thinned = (places) => places.filter((_, k) => k % Math.ceil(places.length / room) === 0);
  const [years, months] = [starts(4), starts(7)];
  if (years.length >= 4) return thinned(years).map((k) => [k, dates[k].slice(0, 4)]);
  if (months.length >= 4) {
    return thinned(months).map((k) => [k, `${f.month(dates[k])} ${dates[k].slice(0, 4)}`]);
  }
  return thinned([...dates.keys()]).map((k) => [k, f.day(dates[k]).slice(0, -5)]);
}

const MARKS = {
  review: (x, y) => svg("circle.mark.review", { cx: x, cy: y, r: 4 }),
  breach: (x, y) => svg("path.mark.breach", { d: `M${x} ${y - 5.5}l5.5 9.5h-11z` }),
  change: (x, y) => svg("path.change", { d: `M${x} ${y - 4}l4 4-4 4-4-4z` }),
  adjustment: (x, y) => svg("path.adjustment", { d: `M${x} ${y - 3}v6` }),
  corrected: (x, y) => svg("path.corrected", { d: `M${x - 6} ${y}h12` }),
};

export const legend = (isRestated) =>
  h(
    "ul.legend",
    null,
    [
      ["review", "Rebalance"],
      ["breach", "Breach rebalance"],
      ["change", "Holdings changed"],
      ["adjustment", "Dividend or price adjustment"],
      isRestated && ["corrected", "As restated"],
    ]
      .filter(Boolean)
      .map(([mark, name]) =>
        h(
          "li",
          null,
          svg("svg", { viewBox: "0 0 14 14", "aria-hidden": "true" }, MARKS[mark](7, 7)),
          name,
        ),
      ),
  );

/** Draws `history[variant]` from the place `start` on. `open` is called with a chosen date. */
export function chart(history, variant, start, open) {
  const [dates, values] = [history.date.slice(start), history[variant].slice(start)];
  const byDate = (rows) => Map.groupBy(rows, (row) => row.date);
  const [rebalances, events] = [byDate(history.rebalances), byDate(history.events)];
  const corrections = new Map(history.corrected.map((row) => [row.date, row[variant]]));
  const corrected = dates.map((date, k) => corrections.get(date) ?? values[k]);
  const all = [...values, ...corrected];
  const { ticks, digits } = scale(Math.min(...all), Math.max(...all));
  const last = dates.length - 1;
  const marked = [...dates.keys()].filter((k) => rebalances.has(dates[k]));
  const tip = h(".tip", { hidden: true, role: "status" });
  const cursor = svg("g.cursor");
  let [width, place] = [0, null];

  const x = (k) => LEFT + (last ? k / last : 0.5) * (width - LEFT - RIGHT);
  const y = (value) => FLOOR - ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (FLOOR - TOP);
  const path = (series) =>
    `M${series.map((v, k) => `${x(k).toFixed(1)} ${y(v).toFixed(1)}`).join("L")}`;

  function marks(date, k) {
    const rebalance = rebalances.get(date)?.at(-1);
    const event = events.get(date)?.[0];
    return [
      event && MARKS[event.changes_holdings ? "change" : "adjustment"](x(k), STRIP),
      rebalance && MARKS[rebalance.reason === "breach" ? "breach" : "review"](x(k), y(values[k])),
    ];
  }

  function draw() {
    const labels = calendar(dates, Math.max(2, Math.floor(width / 110)));
    const anchor = (k) => (x(k) < 32 ? "start" : "middle");
    const picture = svg(
      "svg",
      { width, height: HEIGHT, "aria-hidden": "true" },
      ticks.map((tick) => [
        svg("path.grid", { d: `M${LEFT} ${Math.round(y(tick)) + 0.5}H${width - RIGHT}` }),
        svg("text", { x: width - RIGHT + 10, y: y(tick) + 4 }, f.fixed(tick, digits)),
      ]),
      labels.map(([k, name]) =>
        svg("text", { x: x(k), y: HEIGHT - 8, "text-anchor": anchor(k) }, name),
      ),
      svg("path.area", { d: `${path(values)}V${FLOOR}H${x(0)}z` }),
      dates.some((date) => corrections.has(date)) && svg("path.corrected", { d: path(corrected) }),
      svg("path.line", { d: path(values) }),
      dates.map(marks),
      cursor,
    );
    put(element, picture, tip);
  }

  function point(k) {
    place = k === null ? null : Math.max(0, Math.min(last, k));
    tip.hidden = place === null;
    if (place === null) return void put(cursor);
    const [date, value, at] = [dates[place], values[place], x(place)];
    const event = events.get(date)?.[0];
    // A close goes on from the level before it as that then stood.
    const earlier = history.corrected.find(
      (row) => row.date === history.date[start + place - 1] && row.as_of < date,
    );
    const before = earlier?.[variant] ?? history[variant][start + place - 1];
    put(
      cursor,
      svg("path", { d: `M${at} ${TOP}V${STRIP + 8}` }),
      svg("circle", { cx: at, cy: y(value), r: 4 }),
    );
    put(
      tip,
      muted(f.day(date)),
      h("p.value", null, f.fixed(value), " ", change(growth(value, before))),
      corrections.has(date) && h("p", null, `As restated: ${f.fixed(corrections.get(date))}`),
      rebalances
        .get(date)
        ?.map(({ reason, turnover }) =>
          h("p", null, `${REASONS[reason]}, turnover ${f.percent(turnover)}`),
        ),
      event && h("p", null, f.some(event.ids, 3, event.count) || "Holdings changed"),
      muted("Click or press Enter to explain"),
    );
    tip.style.left = `${at > width / 2 ? Math.max(0, at - tip.offsetWidth - 14) : at + 14}px`;
  }

  function placeAt({ clientX }) {
    const across = clientX - element.getBoundingClientRect().left;
    const away = (k) => Math.abs(x(k) - across);
    // Where several days share a pixel, a rebalance near the pointer is the day that is meant.
    const [nearest] = marked.filter((k) => away(k) <= REACH).sort((a, b) => away(a) - away(b));
    const isCrowded = last > (width - LEFT - RIGHT) / REACH;
    const under = Math.round(((across - LEFT) / (width - LEFT - RIGHT)) * last);
    return isCrowded ? (nearest ?? under) : under;
  }

  function onkeydown(event) {
    const stride = event.shiftKey ? 20 : 1;
    const from = place ?? last;
    const to = { ArrowLeft: from - stride, ArrowRight: from + stride, Home: 0, End: last }[
      event.key
    ];
    if (to !== undefined && !event.altKey) point(to);
    else if (event.key === "Enter") open(dates[from]);
    else return;
    event.preventDefault();
  }

  const element = h(".chart", {
    tabindex: 0,
    role: "application",
    "aria-label": `${f.label(variant)} level, ${f.day(dates[0])} to ${f.day(dates[last])}. Arrow keys choose a day, and Enter explains it.`,
    style: { height: `${HEIGHT}px` },
    onpointermove: (event) => point(placeAt(event)),
    onpointerleave: () => point(null),
    onfocus: () => point(place ?? last),
    onblur: () => point(null),
    onclick: (event) => {
      point(placeAt(event));
      open(dates[place]);
    },
    onkeydown,
  });
  new ResizeObserver((_, observer) => {
    if (!element.isConnected) return observer.disconnect();
    width = element.clientWidth;
    draw();
  }).observe(element);
  return element;
}
