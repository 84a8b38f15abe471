// One test: why it got its verdict, and the evidence of each attempt, the cause first.

import { addressOf } from "./address.js";
import { button, counted, folded, link, make, paged, section, tabs } from "./dom.js";
import { filmStrips, readFilm } from "./film.js";
import { measurementTable } from "./measurements.js";
import { comparisonCard, comparisonsIn, figureCard, fileLink } from "./pictures.js";
import { badge, explainingAttempt, run, stateOf } from "./run.js";
import { stepTree, timeline } from "./timeline.js";

/** @import { Attempt, Finding, Test } from "./run.js" */

/** @param {Finding} finding */
function findingCard({ kind, severity, message }) {
  const heading = make("h3", "", kind, make("span", "quiet", severity));
  return make("div", `card ${severity}`, heading, make("pre", "", message));
}

/**
 * Parts a list into what passes a test and the rest.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => boolean} passes
 */
function parted(items, passes) {
  return [items.filter(passes), items.filter((item) => !passes(item))];
}

/**
 * @param {Attempt} attempt
 * @param {string} message
 */
function verdictCard({ verdict, steps, blamed }, message) {
  const step = steps[blamed ?? -1];
  const where = step && [make("code", "", step.text), " ", make("span", "quiet place", step.place)];
  const text = make("pre", "", message);
  return message && make("div", `card verdict ${verdict}`, where && make("p", "", where), text);
}

/**
 * @param {Attempt} attempt
 * @param {string} message
 */
function attemptView(attempt, message) {
  const { steps, artifacts } = attempt;
  const filmFile = artifacts.find(({ kind }) => kind === "film");
  const film = readFilm(filmFile);
  // Making the film took time of its own, after the last step.
  const tree = stepTree(attempt, film ? attempt.started + film.length : attempt.ended);
  // What a step measures after those inside it is recorded with the last of them.
  const blamed = tree.branches[attempt.blamed ?? -1]?.last;
  /** @param {{step: number | null}} evidence */
  const isCause = ({ step }) => step === blamed;

  const [judged, unjudged] = parted(attempt.measurements, (one) => one.standing !== "");
  // What was within its limits in a loop stays with the other rounds.
  const [wrong, right] = parted(
    judged,
    (one) => one.standing !== "within" || (isCause(one) && steps[blamed].depth === 0),
  );
  const [wrongScreens, screens] = parted(comparisonsIn(artifacts), isCause);
  const [wrongPlots, plots] = parted(
    artifacts.filter(({ kind }) => kind === "figure"),
    isCause,
  );
  const files = artifacts
    .filter((one) => one.kind === "data" || (one === filmFile && !film))
    .map((one) => make("li", "", `${one.label}: `, fileLink(one)));
  const findings = attempt.findings.filter((one) => !message.includes(one.message));
  const others = () => measurementTable(unjudged, steps);
  const label = `${counted(unjudged.length, "reading")} without a limit`;
  const leftOut = attempt.measurements_left_out;
  return make(
    "div",
    "",
    verdictCard(attempt, message),
    make(
      "div",
      "cause",
      wrong.length > 0 && measurementTable(wrong, steps),
      wrongScreens.map(comparisonCard),
      wrongPlots.length > 0 && figureCard(wrongPlots),
    ),
    film && section("Film strip", filmStrips(film, attempt, tree)),
    findings.length > 0 && section("Findings", paged(findings, 10, findingCard)),
    right.length + unjudged.length > 0 &&
      section(
        wrong.length > 0 ? "Other measurements" : "Measurements",
        right.length > 0 && measurementTable(right, steps),
        unjudged.length > 0 && (judged.length > 0 ? folded(label, others) : others()),
      ),
    leftOut > 0 && make("p", "quiet", `${counted(leftOut, "more reading")}: see measurements.csv.`),
    plots.length > 0 && section("Figures", figureCard(plots)),
    steps.length + attempt.traffic.length > 0 && section("Timeline", timeline(attempt, tree)),
    screens.length > 0 &&
      section(
        wrongScreens.length > 0 ? "Other screens" : "Screens",
        paged(screens, 3, comparisonCard),
      ),
    files.length > 0 && section("Files", make("ul", "", files)),
  );
}

/** @param {string} command */
function copyable(command) {
  const text = make("code", "", command);
  const copy = button("", "Copy", () => {
    // Where the clipboard is closed to the page, the selection is left for the keys to copy.
    getSelection()?.selectAllChildren(text);
    navigator.clipboard?.writeText(command).then(
      () => copy.replaceChildren("Copied"),
      () => {},
    );
  });
  return make("div", "card command", text, copy);
}

/**
 * @param {Test} test
 * @param {(Test | undefined)[]} neighbours the tests before and after it
 */
export function testView(test, [previous, next]) {
  const { plan, attempts } = test;
  const simulated = run.rigs.some((rig) => rig.name === test.rig && rig.simulated);
  const facts = [
    test.cause && `cause: ${test.cause}`,
    test.rig && `rig ${test.rig}${simulated ? " (simulated)" : ""}`,
    plan.board,
    `${plan.file}:${plan.line}`,
    plan.tags.length > 0 && `tags: ${plan.tags.join(", ")}`,
  ];
  const first = explainingAttempt(test);
  // The test's message mostly repeats that of an attempt, and is then shown with it.
  const isRepeated = first?.message && test.message.includes(first.message);
  const evidence = make("div", "");
  const labels = attempts.map(
    ({ verdict, rig }, index) => `Attempt ${index + 1}: ${verdict} on ${rig}`,
  );
  /** @param {Attempt} attempt */
  const show = (attempt) => {
    const message = attempt === first && isRepeated ? test.message : attempt.message;
    evidence.replaceChildren(attemptView(attempt, message));
  };
  const chooser = first && tabs(labels, attempts.indexOf(first), (index) => show(attempts[index]));
  return make(
    "article",
    "",
    make(
      "div",
      "ways",
      link("", addressOf(), "← All tests"),
      previous && link("previous", addressOf(previous), "Previous"),
      next && link("next", addressOf(next), "Next"),
    ),
    make("h2", "title", badge(stateOf(test)), `${plan.suite} › ${test.title}`),
    make("p", "quiet", facts.filter(Boolean).join(" · ")),
    test.past && make("p", "quiet", `History: ${test.past.summary}`),
    test.message && !isRepeated && make("pre", `card ${stateOf(test)}`, test.message),
    attempts.length > 1 && chooser,
    evidence,
    section("Run it again, from the project's folder", copyable(test.rerun)),
  );
}
