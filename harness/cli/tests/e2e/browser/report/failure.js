// The failures of the run in `reports/film.rs`. `given` is the film of the first.

const [{ shots, pictures }] = given.screens;
const shown = () => page.$eval(".glass img", (image) => image.src);
const cursor = () => page.$eval(".tracks", (it) => Number(it.ariaValueNow));
const isSelected = async (shot) => assert.equal(await shown(), pictures[shot.picture]);

// The zoom starts on the first pixel judged wrong: not in the ignored box, and where the message says.
await sees(".verdict", "[44, 20, 2, 2]");
await sees(".loupe", "Pixel 44, 20.");
await sees(".legend", "ignored");
await fitsItsWidth();

// The film starts where the test stopped.
await isSelected(shots.at(-1));
await sees(".readout .blamed", "screen.match");
await screenshot("failure");

// Dragging shows the picture of that moment.
const index = shots.findIndex((shot) => shot.picture !== shots[0].picture);
const [second, third] = shots.slice(index);
const middle = (second.from + third.from) / 2;
await drag(".tracks", [0.95, 0.5], [middle / given.length, 0.5]);
assert(Math.abs((await cursor()) - middle) < given.length / 100, String(await cursor()));
const dragged = await cursor();
await isSelected(shots.findLast((shot) => shot.from <= dragged));

// So do the small pictures, and the keys.
await press(".sheet button:nth-child(2)");
await isSelected(second);
await page.focus(".tracks");
await page.keyboard.down("Shift");
await page.keyboard.press("ArrowRight");
await page.keyboard.up("Shift");
await isSelected(third);
await page.keyboard.press("Home");
await sees(".clock", "0.000 s");
const [touch] = given.touches;
while ((await cursor()) < touch.from) await page.keyboard.press("ArrowRight");
await sees(".readout", "press at [16, 8]");
await sees(".finger");
const finger = await page.$eval(".finger", (it) => [it.style.left, it.style.top].map(parseFloat));
assert.deepEqual(finger.map(Math.round), [26, 27]);
await page.keyboard.press("End");
await sees(".readout .ticks", "shell");
await sees(".range", "15 mA");

// A step that holds others is itself the red one, with its judged row and its plot before all else.
await press(".next");
await sees(".title", "sleeps");
assert.match((await texts(".moment.stopped")).join("|"), /^[^|]*mode\.enter[^|]*$/);
assert.match((await texts(".cause .measurement")).join(), /entering sleep15.*at most 80 µA/);
await sees(".cause figure", "entering sleep");

// 200 rounds are folded, and can be opened.
await press(".next");
await sees(".title", "loops");
assert.match((await texts(".measurement"))[0], /^verdict/);
assert((await texts(".moment, .measurement")).length < 10);
await sees(".series summary", "The worst of 200 readings");
await sees(".steps summary", "199 earlier steps");
await press(".steps summary");
await sees(".steps details .more", "99 left");
await fitsItsWidth();
