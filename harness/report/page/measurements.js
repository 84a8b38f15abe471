// Measurements against their limits. Their text comes from the run; the script only draws gauges.

import { folded, make, paged, spanning } from "./dom.js";
import { grouped } from "./run.js";

/** @import { Measurement, Step } from "./run.js" */

/** @type {Record<string, string>} */
const STANDING_COLOURS = { within: "pass", above: "fail", below: "fail", unsure: "error" };
/** Those that say most about a verdict come first. */
const STANDINGS = ["above", "below", "unsure", "within", ""];

/**
 * The allowed range as a band, and on it the value, as wide as its uncertainty.
 * @param {Measurement} measurement
 */
function gauge({ value, uncertainty, min, max }) {
  const limits = [min, max].filter((limit) => typeof limit === "number");
  if (value === null || uncertainty === null || limits.length === 0) return null;
  const marks = [
    value - uncertainty,
    value + uncertainty,
    ...limits,
    ...(limits.length < 2 ? [0] : []),
  ];
  const [least, most] = [Math.min(...marks), Math.max(...marks)];
  const margin = (most - least) / 8 || 1;
  /** @param {number} mark */
  const along = (mark) => (mark - least + margin) / (most - least + 2 * margin);
  return make(
    "span",
    "track gauge",
    spanning(make("i", "allowed"), along(min ?? least - margin), along(max ?? most + margin)),
    spanning(make("i", "reading"), along(value - uncertainty), along(value + uncertainty)),
  );
}

/**
 * @param {Measurement} one
 * @param {string} name
 */
function measurementRow(one, name) {
  return make(
    "div",
    `measurement ${STANDING_COLOURS[one.standing] ?? ""}`,
    make("span", "name", name),
    make("span", "value", one.shown),
    make("span", "quiet limit", one.limits),
    make("span", "scale", gauge(one)),
    make("span", "standing", one.standing && make("span", "badge", one.standing)),
  );
}

/**
 * Orders by standing, and then puts first what is nearest to a limit or furthest past it.
 * @param {Measurement} one
 * @param {Measurement} other
 */
function worstFirst(one, other) {
  /** @param {Measurement} measurement */
  const margin = ({ value, min, max }) =>
    min == null && max == null
      ? -(value ?? 0)
      : Math.min((value ?? 0) - (min ?? -Infinity), (max ?? Infinity) - (value ?? 0));
  const order = STANDINGS.indexOf(one.standing) - STANDINGS.indexOf(other.standing);
  return order || margin(one) - margin(other);
}

/**
 * The readings that a loop took again and again, as the worst of them with the rest folded.
 * @param {Measurement[]} readings
 */
function seriesRow(readings) {
  const worst = readings.toSorted(worstFirst)[0];
  const row = measurementRow(worst, worst.name);
  if (readings.length === 1) return row;
  const label = `The ${worst.standing ? "worst" : "greatest"} of ${readings.length} readings`;
  const all = () =>
    paged([...readings.entries()], 50, ([at, it]) => measurementRow(it, `${at + 1}`));
  return make("div", "series", row, folded(label, all));
}

/**
 * @param {Measurement[]} measurements
 * @param {Step[]} steps
 */
export function measurementTable(measurements, steps) {
  /** @param {Measurement} one */
  const seriesOf = ({ name, min, max, step }) => {
    const { depth, place } = steps[step ?? -1] ?? {};
    return JSON.stringify([name, min, max, depth ? place : step]);
  };
  const series = [...grouped(measurements, seriesOf).values()].map((readings) => {
    const rank = Math.min(...new Set(readings.map((it) => STANDINGS.indexOf(it.standing))));
    return { readings, rank };
  });
  series.sort((one, other) => one.rank - other.rank);
  return make(
    "div",
    "card",
    paged(series, 30, ({ readings }) => seriesRow(readings)),
  );
}
