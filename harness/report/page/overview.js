// The first screen: what needs attention, the matrix of suites by boards, and the list of tests.

import { addressOf } from "./address.js";
import { button, counted, duration, link, make, paged, section } from "./dom.js";
import { narrowTo } from "./filters.js";
import { badge, boardOf, grouped, reasonOf, run, STATES, stateOf, sumOf, totalOf } from "./run.js";

/** @import { Counts, Group, Test } from "./run.js" */

/** With more boards than this, each suite names its own instead of standing under columns. */
const MOST_COLUMNS = 6;

/** @type {[string, string, (test: Test) => boolean][]} Heading, state, and which of that state. */
const ATTENTION = [
  ["New failures: these passed the time before", "fail", (test) => test.past?.new === true],
  ["Failures: the board is wrong", "fail", (test) => !test.past],
  ["Failures that were there before", "fail", (test) => test.past?.new === false],
  ["Errors: the rig could not tell", "error", () => true],
  ["Flaky: passed on a retry", "flaky", () => true],
];

/**
 * The tests that need attention, under each heading in groups by their cause, the commonest first.
 * @param {Test[]} tests
 */
function needingAttention(tests) {
  return ATTENTION.map(([heading, state, belongs]) => {
    const having = tests.filter((test) => stateOf(test) === state && belongs(test));
    const causes = [...grouped(having, (test) => test.cause ?? "other")];
    return { heading, state, causes: causes.sort((one, other) => other[1].length - one[1].length) };
  });
}

/**
 * Each test once, in the order of the overview.
 * @param {Test[]} tests
 */
export function inOverviewOrder(tests) {
  const first = needingAttention(tests).flatMap(({ causes }) => causes.flatMap(([, some]) => some));
  return [...new Set([...first, ...tests])];
}

/** @param {Test} test */
function testRow(test) {
  const seconds = test.attempts.reduce((sum, tried) => sum + tried.ended - tried.started, 0);
  const reason = reasonOf(test).split("\n", 1)[0].slice(0, 400);
  return link(
    "row",
    addressOf(test),
    badge(stateOf(test)),
    make("span", "name", make("span", "quiet", `${test.plan.suite} › `), test.title),
    make("span", "quiet rig", test.rig),
    make("span", "quiet number", test.attempts.length > 0 && duration(seconds)),
    reason && make("span", "reason", reason),
  );
}

/**
 * @param {string} state
 * @param {[string, Test[]]} group
 */
function causeCard(state, [cause, tests]) {
  const rigs = [...new Set(tests.map((test) => test.rig))].filter(Boolean);
  const where = rigs.length > 4 ? `${rigs.length} rigs` : rigs.join(", ");
  const note = make("span", "quiet", counted(tests.length, "test"), where && ` on ${where}`);
  return make("div", `card ${state}`, make("h3", "", cause, note), paged(tests, 5, testRow));
}

/** @param {"error" | "warning"} severity */
function rigCards(severity) {
  const found = run.rig_findings.filter((finding) => finding.severity === severity);
  return found.map(({ rig, kind, message }) => {
    const heading = make("h3", "", kind, make("span", "quiet", `rig ${rig}`));
    return make("div", `card ${severity}`, heading, make("pre", "", message));
  });
}

/**
 * The place in `STATES` of the worst that is counted.
 * @param {Counts} counts
 */
function rankOf(counts) {
  return STATES.findIndex((state) => counts[state] > 0);
}

/** @param {Counts} counts */
function tallied(counts) {
  const present = STATES.filter((state) => state !== "flaky" && counts[state] > 0);
  const flaky = counts.flaky > 0 ? ` (${counts.flaky} flaky)` : "";
  return present.map((state) => `${counts[state]} ${state}${state === "pass" ? flaky : ""}`);
}

/**
 * It wraps and never scrolls, and the suites that did worst come first.
 * @param {Group[]} groups
 */
function matrix(groups) {
  const boards = [...grouped(groups, boardOf).keys()];
  const suites = [...grouped(groups, (group) => group.suite)]
    .map(([suite, inSuite]) => ({ suite, inSuite, rank: rankOf(sumOf(inSuite)) }))
    .sort((one, other) => one.rank - other.rank);
  /** @param {{suite: string, inSuite: Group[]}} row */
  const suiteRow = ({ suite, inSuite }) => {
    const cells = [...grouped(inSuite, boardOf)].map(([board, onBoard]) => {
      const counts = sumOf(onBoard);
      const label = [make("span", "board", board), tallied(counts).join(", ")];
      const cell = button(`cell ${STATES[rankOf(counts)]}`, label, () => narrowTo(suite, board));
      cell.style.setProperty("--column", String(boards.indexOf(board) + 1));
      cell.style.order = String(rankOf(counts));
      return cell;
    });
    return make("div", "suite", make("span", "", suite), make("div", "cells", cells));
  };
  const names = boards.slice(0, MOST_COLUMNS).map((board) => make("span", "", board));
  const head = make("div", "suite head", make("span", ""), make("div", "cells quiet", names));
  const classes = boards.length > MOST_COLUMNS ? "matrix" : "matrix columns";
  const table = make("div", `card ${classes}`, head, paged(suites, 100, suiteRow));
  table.style.setProperty("--boards", String(boards.length));
  return table;
}

/** @param {{tests: Test[], groups: Group[]}} shown */
export function overview({ tests, groups }) {
  const attention = needingAttention(tests).map(({ heading, state, causes }) => {
    const ofRigs = state === "error" ? rigCards("error") : [];
    const cards = [...ofRigs, ...causes.map((group) => causeCard(state, group))];
    return cards.length > 0 && section(heading, cards);
  });
  const warnings = rigCards("warning");
  const [count, all] = [totalOf(sumOf(groups)), totalOf(run.counts)];
  const unlisted = tallied(sumOf(run.unlisted)).join(", ");
  const note = `This run is too large to list or search in full. Only results.json has the other tests: ${unlisted}.`;
  return make(
    "div",
    "",
    unlisted && make("p", "caveat warning", note),
    attention,
    warnings.length > 0 && section("Warnings about rigs", warnings),
    groups.length > 0 && section("Suites by boards", matrix(groups)),
    section(
      `Tests (${count < all ? `${count} of ${all}` : all})`,
      tests.length > 0 && make("div", "card", paged(tests, 100, testRow)),
      count === 0 && all > 0 && make("p", "quiet", "No test fits these filters."),
    ),
  );
}
