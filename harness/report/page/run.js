// The run, as `src/html/view.rs` writes it.

import { make, part } from "./dom.js";

/**
 * @typedef {"pass" | "fail" | "error" | "skip"} Verdict
 * @typedef {{kind: string, severity: "error" | "warning", message: string}} Finding
 * @typedef {{at: number, phase: string, text: string, place: string, depth: number,
 *   left_out_before?: number}} Step
 * @typedef {{at: number, channel: string, sent: boolean, data: string, meaning?: string}} Exchange
 * @typedef {{kind: string, label: string, path: string, embedded: number | null,
 *   step: number | null}} Artifact
 * @typedef {{name: string, value: number | null, uncertainty: number | null, min?: number | null,
 *   max?: number | null, shown: string, limits: string | null, standing: string,
 *   step: number | null}} Measurement
 * @typedef {{rig: string, started: number, ended: number, verdict: Verdict, message: string,
 *   steps: Step[], blamed: number | null, traffic: Exchange[], traffic_left_out: number,
 *   measurements: Measurement[], measurements_left_out: number, steps_left_out: number,
 *   findings: Finding[], artifacts: Artifact[]}} Attempt
 * @typedef {{test: number, suite: string, name: string, tags: string[], file: string, line: number,
 *   board: string, round: number}} Plan
 * @typedef {{plan: Plan, title: string, rig: string, verdict: Verdict, flaky: boolean,
 *   message: string, cause: string | null, past: {new: boolean, summary: string} | null,
 *   rerun: string, attempts: Attempt[]}} Test
 * @typedef {Record<string, number>} Counts By state. The flaky are among the passed too.
 * @typedef {{suite: string, board: string, rig: string, counts: Counts}} Group
 * @typedef {{started: string, duration_s: number, version: string, exit: number, outcome: string,
 *   counts: Counts, caveats: string[], firmware: {file: string, sha256: string} | null,
 *   unit: {serial: string | null, conditions: Record<string, string>} | null,
 *   verified_firmware: {rig: string, sha256: string}[], rigs: {name: string, simulated: boolean}[],
 *   rig_findings: (Finding & {rig: string})[], tests: Test[], unlisted: Group[]}} Run
 */

/** @type {Run} */
export const run = JSON.parse(part("run").textContent ?? "");

/** Verdicts, with a flaky pass set apart; those that most need attention come first. */
export const STATES = ["fail", "error", "flaky", "pass", "skip"];

/** @param {Test} test */
export function stateOf(test) {
  return test.flaky ? "flaky" : test.verdict;
}

/** @param {Group} group */
export function boardOf(group) {
  return group.board || group.rig || "no rig";
}

/**
 * @param {Test} test
 * @returns {Counts}
 */
export function countsOf(test) {
  return { [test.verdict]: 1, flaky: Number(test.flaky) };
}

/**
 * @param {Group[]} groups
 * @returns {Counts}
 */
export function sumOf(groups) {
  /** @param {string} state */
  const sum = (state) => groups.reduce((all, { counts }) => all + (counts[state] ?? 0), 0);
  return Object.fromEntries(STATES.map((state) => [state, sum(state)]));
}

/** @param {Counts} counts */
export function totalOf({ pass, fail, error, skip }) {
  return pass + fail + error + skip;
}

/**
 * The attempt that explains the verdict: the last with that verdict, or of a flaky test the last
 * that did not pass.
 * @param {Test} test
 */
export function explainingAttempt({ attempts, flaky, verdict }) {
  const explains = attempts.findLast((it) =>
    flaky ? it.verdict !== "pass" : it.verdict === verdict,
  );
  return explains ?? attempts.at(-1);
}

/**
 * Why a test did not pass, or did not at first.
 * @param {Test} test
 */
export function reasonOf(test) {
  return (test.flaky && explainingAttempt(test)?.message) || test.message;
}

/** @param {string} state */
export function badge(state) {
  return make("span", `badge ${state}`, state);
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => string} keyOf
 */
export function grouped(items, keyOf) {
  /** @type {Map<string, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
