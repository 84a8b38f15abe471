// The search box and the filters, and which tests they let through.

import { addressedFilters, addressFilters } from "./address.js";
import { button, make } from "./dom.js";
import { boardOf, countsOf, reasonOf, run, STATES } from "./run.js";

/** @import { Group, Test } from "./run.js" */

export const searchBox = Object.assign(make("input", ""), {
  type: "search",
  placeholder: "Search, or paste a title from the terminal",
  ariaLabel: "Search",
});

/** @type {Group[]} Each listed test, as a group of one. */
const listed = run.tests.map((test) => {
  const { suite, board } = test.plan;
  return { suite, board, rig: test.rig, counts: countsOf(test) };
});

/**
 * @param {string} name
 * @param {(group: Group) => string} keyOf
 */
function menu(name, keyOf) {
  const label = `All ${name}s`;
  const keys = [...new Set([...listed, ...run.unlisted].map(keyOf))].filter(Boolean);
  const options = [label, ...keys].map((key) => make("option", "", key));
  const element = Object.assign(make("select", "", options), { ariaLabel: label });
  return {
    name,
    element,
    keyOf,
    chosen: () => keys[element.selectedIndex - 1] ?? "",
    /** @param {string} key */
    choose(key) {
      element.selectedIndex = keys.indexOf(key) + 1;
    },
  };
}

const suiteMenu = menu("suite", (group) => group.suite);
const boardMenu = menu("board", boardOf);
const menus = [suiteMenu, boardMenu, menu("rig", (group) => group.rig)];

const chips = STATES.filter((state) => run.counts[state] > 0).map((state) => {
  const element = button(`chip ${state}`, `${run.counts[state]} ${state}`, () => {
    element.ariaPressed = String(element.ariaPressed !== "true");
    filterBar.dispatchEvent(new Event("input"));
  });
  if (state === "flaky") element.title = "Passed on a retry. These count as passed too.";
  return { state, element };
});

/** The controls. They raise `input` whenever what they let through changes. */
export const filterBar = make(
  "div",
  "bar",
  searchBox,
  chips.map((chip) => chip.element),
  menus.map((one) => one.element),
  button("", "Clear", clearFilters),
);

function pressedStates() {
  return chips.filter((chip) => chip.element.ariaPressed === "true").map((chip) => chip.state);
}

function presentFilters() {
  const all = [
    ["q", searchBox.value],
    ...pressedStates().map((state) => ["state", state]),
    ...menus.map((one) => [one.name, one.chosen()]),
  ];
  return new URLSearchParams(all.filter(([, value]) => value));
}

filterBar.addEventListener("input", () => addressFilters(presentFilters()));

/** @param {URLSearchParams} filters */
function setFilters(filters) {
  searchBox.value = filters.get("q") ?? "";
  for (const one of menus) one.choose(filters.get(one.name) ?? "");
  for (const { state, element } of chips) element.ariaPressed = String(filters.has("state", state));
}

/** Sets the controls as the address says, and tells whether that changed them. */
export function followAddressedFilters() {
  const before = String(presentFilters());
  setFilters(addressedFilters());
  return String(presentFilters()) !== before;
}

export function clearFilters() {
  setFilters(new URLSearchParams());
  filterBar.dispatchEvent(new Event("input"));
}

/**
 * @param {string} suite
 * @param {string} board
 */
export function narrowTo(suite, board) {
  suiteMenu.choose(suite);
  boardMenu.choose(board);
  filterBar.dispatchEvent(new Event("input"));
}

/** @param {string} text */
function normalised(text) {
  return text.toLowerCase().replaceAll("›", ">").replace(/\s+/g, " ").trim();
}

const searchable = run.tests.map((test) => {
  const { suite, name, board, tags, round } = test.plan;
  const notes = [test.rig, round > 1 && `round ${round}`].filter(Boolean).join(", ");
  const printed = normalised(`${suite} > ${name}${notes && ` (${notes})`}`);
  const more = [test.title, board, test.cause, reasonOf(test), ...tags];
  return { printed, text: `${printed} ${more.join(" ").toLowerCase()}` };
});

/** Which tests the search finds: those whose printed title it holds, or else those with all its words. */
function searchHits() {
  const query = normalised(searchBox.value);
  const titled = searchable.map(({ printed }) => printed.endsWith(")") && query.includes(printed));
  if (titled.includes(true)) return titled;
  const words = query.replace(/^\w* ?\[ ?[\d.]*s?\]/, "").split(/:? /);
  return searchable.map(({ text }) => words.every((word) => text.includes(word)));
}

/**
 * The tests that the filters let through, and the groups that count them. The unlisted tests are
 * among those groups, unless there is a search.
 * @returns {{tests: Test[], groups: Group[]}}
 */
export function admitted() {
  const states = pressedStates();
  const narrowing = menus.filter((one) => one.chosen());
  const hits = searchHits();
  /** @param {Group} group */
  const admits = (group) =>
    (states.length === 0 || states.some((state) => group.counts[state] > 0)) &&
    narrowing.every((one) => one.chosen() === one.keyOf(group));
  /** @param {Group} group */
  const inStates = (group) => {
    const counts = { ...group.counts };
    for (const state of STATES.filter((one) => states.length > 0 && !states.includes(one))) {
      if (state === "pass") counts.pass = states.includes("flaky") ? counts.flaky : 0;
      else if (state !== "flaky" || !states.includes("pass")) counts[state] = 0;
    }
    return { ...group, counts };
  };
  const isAdmitted = listed.map((group, index) => hits[index] && admits(group));
  const unlisted = searchBox.value.trim() ? [] : run.unlisted.filter(admits).map(inStates);
  return {
    tests: run.tests.filter((_, index) => isAdmitted[index]),
    groups: [...listed.filter((_, index) => isAdmitted[index]), ...unlisted],
  };
}
