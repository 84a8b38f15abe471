// The page's heading, moving between the overview and a test, and the keys.

import { addressedTest, addressOf } from "./address.js";
import { duration, make, part } from "./dom.js";
import { admitted, clearFilters, filterBar, followAddressedFilters, searchBox } from "./filters.js";
import { inOverviewOrder, overview } from "./overview.js";
import { run } from "./run.js";
import { testView } from "./test.js";

/** @import { Test } from "./run.js" */

/** @type {Record<number, string>} */
const EXIT_COLOURS = { 0: "pass", 1: "fail" };

/** The row that the open test was reached by, which gets the focus back. */
let cameFrom = document.activeElement;

function showHeading() {
  const { firmware, unit } = run;
  const verified = run.verified_firmware.filter(({ sha256 }) => sha256 === firmware?.sha256);
  const rigs = [...new Set(verified.map(({ rig }) => rig))];
  const proof = rigs.length > 0 ? `verified on ${rigs.join(", ")}` : "declared";
  const facts = [
    new Date(run.started).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" }),
    duration(run.duration_s),
    firmware && `firmware ${firmware.file} (${firmware.sha256.slice(0, 12)}, ${proof})`,
    `panelcheck ${run.version}`,
  ];
  const conditions = Object.entries(unit?.conditions ?? {}).map((pair) => pair.join(" "));
  const sample = [unit?.serial && `Unit ${unit.serial}`, ...conditions].filter(Boolean).join(" · ");
  document.title = `${run.outcome} · panelcheck`;
  part("heading").append(
    make("h1", EXIT_COLOURS[run.exit] ?? "error", run.outcome),
    ...(sample ? [make("p", "unit", sample)] : []),
    make("p", "quiet", facts.filter(Boolean).join(" · ")),
    ...run.caveats.map((caveat) => make("span", "caveat warning", caveat)),
  );
}

function showOverview() {
  part("results").replaceChildren(overview(admitted()));
}

/**
 * The tests before and after one, in the order of the overview: the failures come first.
 * @param {Test} test
 */
function neighboursOf(test) {
  const tests = inOverviewOrder(admitted().tests);
  const place = tests.indexOf(test);
  return [tests[place - 1], tests[place + 1]];
}

function followAddress() {
  if (followAddressedFilters() || !part("results").hasChildNodes()) showOverview();
  const test = addressedTest(run.tests);
  if (test && !part("overview").hidden) cameFrom = document.activeElement;
  part("overview").hidden = Boolean(test);
  part("test").hidden = !test;
  part("test").replaceChildren(...(test ? [testView(test, neighboursOf(test))] : []));
  if (test) scrollTo(0, 0);
  else if (cameFrom instanceof HTMLElement) cameFrom.focus();
}

/** @param {1 | -1} step */
function move(step) {
  const open = addressedTest(run.tests);
  if (open) {
    const next = neighboursOf(open)[step > 0 ? 1 : 0];
    if (next) location.hash = addressOf(next);
    return;
  }
  const stops = () => [...part("results").querySelectorAll(".row, .card:not(.matrix) .more")];
  const focused = document.activeElement;
  const from = focused ? stops().indexOf(focused) : -1;
  const place = from < 0 ? 0 : from + step;
  const next = stops()[place];
  // The first of the rows that a button adds takes its place.
  if (next instanceof HTMLButtonElement && step > 0) next.click();
  const row = stops()[next instanceof HTMLButtonElement && step < 0 ? place - 1 : place];
  if (row instanceof HTMLElement) row.focus();
}

function switchTheme() {
  const { style } = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  style.colorScheme = (style.colorScheme || system) === "dark" ? "light" : "dark";
}

/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  j: () => move(1),
  k: () => move(-1),
  t: switchTheme,
  "/": () => {
    cameFrom = searchBox;
    location.hash = addressOf();
    searchBox.focus();
  },
  Escape: () => (addressedTest(run.tests) ? location.assign(addressOf()) : clearFilters()),
};

/** @type {typeof KEYS} */
const KEYS_WHILE_TYPING = {
  Enter: () => move(1),
  ArrowDown: () => move(1),
  Escape: () => searchBox.blur(),
};

addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const act = (target === searchBox ? KEYS_WHILE_TYPING : KEYS)[key];
  if (!act || target instanceof HTMLSelectElement) return;
  event.preventDefault();
  act();
});
addEventListener("hashchange", followAddress);
filterBar.addEventListener("input", showOverview);
part("theme").addEventListener("click", switchTheme);
part("filters").append(filterBar);
showHeading();
followAddress();
