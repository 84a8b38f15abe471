// An attempt's steps and traffic, in order and on one time axis, with a loop's earlier rounds folded.

import { counted, duration, folded, make, paged, spanning } from "./dom.js";

/** @import { Attempt, Exchange, Step } from "./run.js" */
/**
 * A step with what happened inside it. `last` is the index of the last step there, or its own.
 * @typedef {{step: Step, index: number, last: number, end: number,
 *   inside: (Branch | Exchange)[]}} Branch
 */

/** A step that holds no more than this many shows them all. */
const UNFOLDED = 8;

/**
 * An attempt's steps as a tree, and each step's place in it.
 * @param {Attempt} attempt
 * @param {number} ended
 */
export function stepTree({ steps, traffic }, ended) {
  /** @type {Branch["inside"]} */
  const top = [];
  /** @type {Branch[]} */
  const open = [];
  const waiting = traffic.toSorted((one, other) => other.at - one.at);
  /** @param {number} time */
  const hearBefore = (time) => {
    const heard = waiting.splice(waiting.findLastIndex(({ at }) => at >= time) + 1);
    (open.at(-1)?.inside ?? top).push(...heard.reverse());
  };
  const branches = steps.map((step, index) => {
    hearBefore(step.at);
    while (open.length > 0 && open[open.length - 1].step.depth >= step.depth) {
      Object.assign(open.pop() ?? {}, { end: step.at });
    }
    /** @type {Branch} */
    const branch = { step, index, last: index, end: Math.max(ended, step.at), inside: [] };
    for (const holder of open) holder.last = index;
    (open.at(-1)?.inside ?? top).push(branch);
    open.push(branch);
    return branch;
  });
  hearBefore(Infinity);
  return { top, branches, ended };
}

/** @typedef {ReturnType<typeof stepTree>} StepTree */

/** @param {Exchange} exchange */
export function exchangeText({ channel, sent, data, meaning }) {
  const way = make("span", "quiet", `${channel} ${sent ? "→" : "←"} `);
  return make("code", "", way, data, meaning && make("em", "", meaning));
}

/**
 * Where the last round of a loop starts, or 0 if there is nothing worth folding.
 * @param {Branch["inside"]} inside
 */
function lastRound(inside) {
  const steps = inside.filter((one) => "step" in one);
  if (steps.length <= UNFOLDED) return 0;
  const start = steps.findLast(({ step }) => step.place === steps[0].step.place);
  return start && start !== steps[0] ? inside.indexOf(start) : 0;
}

/**
 * @param {Attempt} attempt
 * @param {StepTree} tree
 */
export function timeline(attempt, { top, ended }) {
  const length = Math.max(ended - attempt.started, 1e-6);
  /** @param {number} at */
  const along = (at) => Math.min(Math.max((at - attempt.started) / length, 0), 1);
  /** @param {number} at */
  const clock = (at) => make("span", "quiet number at", `${(at - attempt.started).toFixed(3)} s`);
  /** @param {Branch | Exchange} one */
  const holdsBlame = (one) =>
    "step" in one &&
    attempt.blamed !== null &&
    one.index <= attempt.blamed &&
    attempt.blamed <= one.last;

  /**
   * @param {HTMLElement} row
   * @param {number} depth
   */
  const indented = (row, depth) => {
    row.style.setProperty("--depth", String(Math.min(depth, 6)));
    return row;
  };

  /** @param {Branch} branch */
  const stepRow = (branch) => {
    const { step, index, last } = branch;
    // A step is known to end where the next beside it starts. The last inside another is not: that
    // one may have gone on for long.
    const { depth = 0, left_out_before = 0 } = attempt.steps[last + 1] ?? {};
    const isTimed = holdsBlame(branch) || (depth >= step.depth && left_out_before === 0);
    const end = isTimed ? branch.end : step.at;
    const phase = step.phase !== "test" && make("span", "quiet", `${step.phase} `);
    return make(
      "div",
      index === attempt.blamed ? `moment stopped ${attempt.verdict}` : "moment",
      clock(step.at),
      make("code", "", phase, step.text, " ", make("span", "quiet place", step.place)),
      make("span", "track", spanning(make("i", "stretch"), along(step.at), along(end))),
      make("span", "quiet number", isTimed && duration(end - step.at)),
    );
  };

  /** @param {Exchange} exchange */
  const trafficRow = (exchange) => {
    const tick = spanning(make("i", "tick"), along(exchange.at), along(exchange.at));
    const cells = [clock(exchange.at), exchangeText(exchange), make("span", "track", tick)];
    return make("div", "moment traffic", cells);
  };

  /**
   * @param {Branch["inside"]} inside
   * @param {number} depth
   * @returns {HTMLElement}
   */
  const rows = (inside, depth) => {
    /** @param {Branch | Exchange} one */
    const show = (one) => {
      if (!("step" in one)) return indented(trafficRow(one), depth);
      const missing = one.step.left_out_before;
      const note = missing && `${counted(missing, "step")} left out`;
      return make(
        "div",
        "",
        note && indented(make("p", "quiet aside", note), depth),
        indented(stepRow(one), depth),
        one.inside.length > 0 && rows(one.inside, depth + 1),
      );
    };
    // The step that did not pass is never behind a fold or a button.
    const blamed = inside.findIndex(holdsBlame);
    const round = depth > 0 ? lastRound(inside) : 0;
    const start =
      blamed < 0 ? round : Math.max(Math.min(round, blamed), blamed > 60 ? blamed - 20 : 0);
    const earlier = inside.slice(0, start);
    const label = counted(earlier.filter((one) => "step" in one).length, "earlier step");
    const fold = () => paged(earlier, 100, show);
    const rest = paged(inside.slice(start), Math.max(100, blamed - start + 1), show);
    return make("div", "", start > 0 && indented(folded(label, fold), depth), rest);
  };

  const gaps = [
    attempt.steps_left_out > 0 && counted(attempt.steps_left_out, "more step"),
    attempt.traffic_left_out > 0 && counted(attempt.traffic_left_out, "more exchange"),
  ];
  const gap = gaps.filter(Boolean).join(" and ");
  return make(
    "div",
    "card steps",
    rows(top, 0),
    gap && make("p", "quiet", `${gap}: see journal.jsonl.`),
  );
}
