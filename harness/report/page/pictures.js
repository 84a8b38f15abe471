// An attempt's artifacts: golden against actual, figures, and links to other files.

import { link, make, paged, part, tabs } from "./dom.js";
import { loupe } from "./loupe.js";

/** @import { Artifact } from "./run.js" */
/**
 * @typedef {"golden" | "actual" | "diff"} Slot
 * @typedef {Partial<Record<Slot, Artifact>> & {label: string, step: number | null}} Comparison
 */

/** @type {Record<string, Slot | undefined>} */
const SLOTS = { golden: "golden", actual: "actual", candidate: "actual", diff: "diff" };

/** The colours of a diff, by their classes in `test.css`. */
const LEGEND = {
  differs: "differs",
  boxed: "box around a difference",
  same: "same as the golden",
  ignored: "ignored",
  unseen: "not seen, so not judged",
};

/** @param {Artifact} artifact */
export function fileLink({ path }) {
  const parts = path.split("/").filter((name) => name !== "..");
  return link("", `./${parts.map(encodeURIComponent).join("/")}`, path);
}

/** @param {Artifact} artifact */
function imageOf({ kind, label, embedded }) {
  const src = part(`embedded-${embedded}`).textContent ?? "";
  return Object.assign(make("img", ""), { src, alt: `${kind}: ${label}` });
}

/**
 * @param {Artifact} artifact
 * @param {string} caption
 */
function figureOf(artifact, caption) {
  const absent = make("p", "quiet", "Not in this page: ", fileLink(artifact));
  const body = artifact.embedded === null ? absent : imageOf(artifact);
  return make("figure", "", body, make("figcaption", "", caption));
}

/**
 * One picture over the other, at one scale even if their sizes differ.
 * @param {Artifact} golden
 * @param {Artifact} actual
 * @param {boolean} blinking
 */
function overlay(golden, actual, blinking) {
  const images = [imageOf(actual), imageOf(golden)];
  const layers = ["actual", "golden"].map((name, index) =>
    make("div", `layer ${name}`, images[index], make("span", "tag", name)),
  );
  const stack = make("div", blinking ? "stack blinking" : "stack", layers);
  const slider = Object.assign(make("input", ""), {
    type: "range",
    ariaLabel: "Share of the golden",
  });
  const slide = () => stack.style.setProperty("--split", `${slider.value}%`);
  slider.addEventListener("input", slide);
  slide();
  const frame = make("div", "overlay", stack, !blinking && slider);
  Promise.allSettled(images.map((image) => image.decode())).then(() => {
    const widest = Math.max(1, ...images.map((image) => image.naturalWidth));
    frame.style.width = `${widest * Math.max(1, Math.floor(640 / widest))}px`;
    for (const image of images) image.style.width = `${(100 * image.naturalWidth) / widest}%`;
  });
  return frame;
}

/** @param {Comparison} comparison */
export function comparisonCard({ golden, actual, diff }) {
  const present = [golden, actual, diff].filter((artifact) => artifact !== undefined);
  const views = [
    () =>
      make(
        "div",
        "pictures",
        present.map((one) => figureOf(one, SLOTS[one.kind] ?? "")),
      ),
  ];
  if (golden && actual && golden.embedded !== null && actual.embedded !== null) {
    views.push(
      () => overlay(golden, actual, false),
      () => overlay(golden, actual, true),
    );
  }
  const stage = make("div", "stage");
  const labels = ["Side by side", "Slider", "Blink"].slice(0, views.length);
  const chooser = tabs(labels, 0, (index) => stage.replaceChildren(views[index]()));
  const card = make(
    "div",
    "card",
    make("h3", "", present[0].label, views.length > 1 && chooser),
    stage,
    diff &&
      make(
        "ul",
        "legend quiet",
        Object.entries(LEGEND).map(([name, text]) => make("li", name, text)),
      ),
  );
  // The diff of a part of the screen is named for where that part starts.
  const [, left = 0, top = 0] = diff?.path.match(/at-(\d+)-(\d+)-diff\.png$/) ?? [];

  const embedded = present.filter((one) => one.embedded !== null);
  const pictures = embedded.map((one) => ({ name: SLOTS[one.kind] ?? "", image: imageOf(one) }));
  Promise.allSettled(pictures.map(({ image }) => image.decode())).then(() => {
    const decoded = pictures.filter(({ image }) => image.naturalWidth > 0);
    if (decoded.length > 0) card.append(loupe(decoded, stage, [Number(left), Number(top)]));
  });
  return card;
}

/**
 * The pictures of a comparison share a label and a step; a second of one kind starts the next comparison.
 * @param {Artifact[]} artifacts
 */
export function comparisonsIn(artifacts) {
  /** @type {Comparison[]} */
  const comparisons = [];
  for (const artifact of artifacts) {
    const slot = SLOTS[artifact.kind];
    if (!slot) continue;
    const { label, step } = artifact;
    const open = comparisons.findLast((one) => one.label === label && one.step === step);
    if (open && !open[slot]) open[slot] = artifact;
    else comparisons.push({ label, step, [slot]: artifact });
  }
  return comparisons;
}

/** @param {Artifact[]} figures */
export function figureCard(figures) {
  return make(
    "div",
    "card figures",
    paged(figures, 4, (one) => figureOf(one, one.label)),
  );
}
