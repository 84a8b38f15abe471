// The overview of the run that `reports/page.rs` makes up. `given` is its results.json.

const { counts } = given.run;
const focused = () => page.evaluate(() => document.activeElement.textContent);
const search = async (text) => {
  await page.$eval("[type=search]", (box) => box.select());
  await page.type("[type=search]", text);
};

// The counts are those of results.json, in which a flaky test has passed.
assert.deepEqual(counts, { pass: 2, fail: 9, error: 1, skip: 1, flaky: 1 });
assert.deepEqual(await texts(".chip"), ["9 fail", "1 error", "1 flaky", "2 pass", "1 skip"]);
await sees("h2", `Tests (${given.tests.length})`);
await sees(".cell", "1 pass (1 flaky)");
assert.deepEqual(await texts(".unit"), ["Unit SN12 · lot A"]);

// Text of the run is never markup.
await sees(".row", "</script><img src=x");
assert.equal(await page.$("main img"), null);
await sees(".card", "still-powered");

// Nine boards do not push a failure off the matrix's edge.
await fitsItsWidth();
const ends = await page.$$eval(".cell.fail", (all) =>
  all.map((it) => it.getBoundingClientRect().right / innerWidth),
);
assert(ends.length === 8 && ends.every((end) => end > 0 && end <= 1), String(ends));
const name = await page.$eval(".row .name", (it) => it.getBoundingClientRect().width);
assert(name > 200, `a test's name has ${name} pixels`);
await screenshot("overview");

// `j` goes through the failures and past "Show more", and in a test to the next failure.
await sees(".more", "Show more (4 left)");
for (let row = 0; row < 7; row++) await page.keyboard.press("j");
assert.match(await focused(), /^fail.*logo \[board 6\]/);
await page.keyboard.press("Enter");
await sees(".title", "board 6");
await page.keyboard.press("j");
await sees(".title", "board 7");
await page.keyboard.press("j");
await sees(".title", "fails, then errs");

// A test opens on the attempt that explains its verdict.
assert.deepEqual(await texts("[aria-pressed=true]"), ["Attempt 1: fail on bench-1"]);
await press(".next");
await sees(".title", "</script><img src=x");
await sees(".measurement", "</script><img src=x");
assert.equal(await page.$("img[src=x]"), null);
await press(".next");
await sees(".title", "wobbly");
await sees(".verdict", "it stuttered");
await fitsItsWidth();
await press(".ways a");

// A title from the terminal is found, with or without what stands before it.
await sees(".chip");
await search("FLAKY [   2.795s] boot > wobbly (bench-1)");
await sees("h2", "Tests (1 of 13)");
await search("boot > logo");
await sees("h2", "Tests (8 of 13)");

// Filters live in the address, and stay there while a test is open.
await page.select("select[aria-label='All boards']", "board 3");
await press(".chip.fail");
await sees("h2", "Tests (1 of 13)");
await press(".row");
await sees(".title", "board 3");
const shared = await page.evaluate(() => location.href);
assert.match(shared, /#test-\d+\?q=boot.*&state=fail&board=board\+3$/);
await page.goto("about:blank");
await page.goto(shared);
await press(".ways a");
await sees("h2", "Tests (1 of 13)");
assert.deepEqual(await texts(".chip[aria-pressed=true]"), ["9 fail"]);

// Printed from dark mode, the ink is dark. Only Chromium can show a page as it is printed.
const ink = () => page.$eval("body", (body) => getComputedStyle(body).color);
const light = await ink();
await press("#theme");
assert.notEqual(await ink(), light);
if (browserName === "Chromium") {
  await page.emulateMediaType("print");
  assert.equal(await ink(), light);
}
