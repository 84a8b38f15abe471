// The page's address, which holds the open test and the filters: `#test-7?state=fail&q=logo`.

/** @import { Test } from "./run.js" */

function addressParts() {
  const [place, ...query] = location.hash.slice(1).split("?");
  return { place, query: query.length > 0 ? `?${query.join("?")}` : "" };
}

/**
 * The address of a test, or with none of the overview, under the present filters.
 * @param {Test} [test]
 */
export function addressOf(test) {
  return `#${test ? `test-${test.plan.test}` : ""}${addressParts().query}`;
}

/** @param {Test[]} tests */
export function addressedTest(tests) {
  const { place } = addressParts();
  return tests.find((test) => `test-${test.plan.test}` === place);
}

export function addressedFilters() {
  return new URLSearchParams(addressParts().query);
}

/**
 * Puts filters in the address, with no new entry in the browser's history.
 * @param {URLSearchParams} filters
 */
export function addressFilters(filters) {
  const query = filters.size > 0 ? `?${filters}` : "";
  history.replaceState(null, "", `#${addressParts().place}${query}`);
}
