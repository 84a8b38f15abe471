// The live screen. A click is a touch, and a drag is a region, an ignored box or a swipe.

import { make, part } from "./dom.js";

/**
 * @typedef {(action: object, doing: string) => Promise<boolean>} Act
 * @typedef {{ version: number, address: string | null, placed: boolean }} Picture
 * @typedef {number[]} Box x, y, width and height, in the panel's pixels
 */

/** A pointer that moves less than this, in the page's pixels, has not been dragged. */
const SLACK = 8;
/** A touch that lasts longer is recorded with its time. */
const LONG_PRESS_MS = 600;
const LONGEST_PRESS_MS = 10_000;

const screen = document.getElementById("screen");
const image = screen?.querySelector("img");
const source = /** @type {HTMLSelectElement | null} */ (document.querySelector("#via"));
/** @type {Box | null} */
let region = null;
/** @type {Box[]} */
let ignore = [];
let drag = "region";
let isUsable = false;
/** The version of the picture that is on the page, and of the one that is loading. */
let [onPage, loading] = [0, 0];

/**
 * @param {Picture | null} picture
 * @param {string} blank
 * @param {string} via
 * @param {boolean} isMine
 */
export function showScreen(picture, blank, via, isMine) {
  if (!screen || !image) return;
  if (picture?.address) [image.src, loading] = [picture.address, picture.version];
  image.hidden = !picture;
  part("boxes").hidden = !picture;
  part("blank").textContent = picture ? "" : blank;
  isUsable = isMine && Boolean(picture?.placed);
  screen.classList.toggle("usable", isUsable);
  part("check").toggleAttribute("disabled", !isMine || !picture);
  if (source && via && part("bench").ariaBusy !== "true") source.value = via;
}

/**
 * @param {string} kind
 * @param {Box} box
 */
function outline(kind, box) {
  const sides = [image?.naturalWidth ?? 1, image?.naturalHeight ?? 1];
  const [left, top, width, height] = box.map((it, index) => `${(100 * it) / sides[index % 2]}%`);
  const element = make("div", kind);
  Object.assign(element.style, { left, top, width, height });
  return element;
}

/** @param {HTMLElement[]} passing */
function drawBoxes(...passing) {
  const regions = region ? [outline("region", region)] : [];
  part("boxes").replaceChildren(
    ...regions,
    ...ignore.map((it) => outline("ignore", it)),
    ...passing,
  );
  part("clear").hidden = !region && ignore.length === 0;
}

/**
 * @param {number[]} from
 * @param {number[]} to
 */
function boxBetween(from, to) {
  const starts = from.map((it, axis) => Math.min(it, to[axis]));
  return [...starts, ...from.map((it, axis) => Math.abs(it - to[axis]) + 1)];
}

/** @param {Act} act */
export function attend(act) {
  if (!screen || !image) return;

  /** @param {PointerEvent} event */
  const pixelAt = ({ clientX, clientY }) => {
    const { left, top, width, height } = image.getBoundingClientRect();
    const shares = [(clientX - left) / width, (clientY - top) / height];
    return [image.naturalWidth, image.naturalHeight].map((side, axis) =>
      Math.min(side - 1, Math.max(0, Math.floor(shares[axis] * side))),
    );
  };
  /** @type {PointerEvent | null} */
  let down = null;
  let from = [0, 0];
  /** @param {PointerEvent} event */
  const isDrag = ({ clientX, clientY }) =>
    down !== null && Math.hypot(clientX - down.clientX, clientY - down.clientY) > SLACK;

  image.addEventListener("load", () => {
    onPage = loading;
    screen.style.setProperty("--shape", String(image.naturalWidth / image.naturalHeight));
  });
  screen.addEventListener("pointerdown", (event) => {
    if (!isUsable || !event.isPrimary || event.button !== 0) return;
    [down, from] = [event, pixelAt(event)];
    screen.setPointerCapture(event.pointerId);
  });
  screen.addEventListener("pointermove", (event) => {
    if (!isUsable || !event.isPrimary) return;
    const box = isDrag(event) ? boxBetween(from, pixelAt(event)) : null;
    part("pointer").textContent = (box ?? pixelAt(event)).join(", ");
    if (box)
      drawBoxes(
        outline(
          drag === "swipe" ? "finger" : drag,
          drag === "swipe" ? [...pixelAt(event), 0, 0] : box,
        ),
      );
  });
  screen.addEventListener("pointerup", (event) => {
    if (event.pointerId !== down?.pointerId) return;
    const [to, wasDragged, held] = [
      pixelAt(event),
      isDrag(event),
      event.timeStamp - down.timeStamp,
    ];
    down = null;
    if (wasDragged && drag === "swipe") act({ do: "swipe", from, to }, "swiping");
    else if (wasDragged && drag === "region") region = boxBetween(from, to);
    else if (wasDragged) ignore.push(boxBetween(from, to));
    if (wasDragged || !("touch" in screen.dataset)) return drawBoxes();
    const hold =
      held > LONG_PRESS_MS ? Math.min(Math.round(held / 100) * 100, LONGEST_PRESS_MS) : null;
    drawBoxes(outline("finger fading", [...from, 0, 0]));
    act({ do: "press", at: from, hold_ms: hold }, "touching");
  });
  screen.addEventListener("pointercancel", () => {
    down = null;
    drawBoxes();
  });
  // Chromium takes a quick drag for a fling even where nothing scrolls, and swallows the next tap.
  screen.addEventListener(
    "touchstart",
    (event) => {
      if (isUsable) event.preventDefault();
    },
    { passive: false },
  );
  screen.addEventListener("pointerleave", () => part("pointer").replaceChildren());
  screen.addEventListener("contextmenu", (event) => {
    if (down) event.preventDefault();
  });

  const choices = document.querySelectorAll("[data-drag]");
  for (const choice of choices) {
    choice.addEventListener("click", () => {
      drag = choice.getAttribute("data-drag") ?? drag;
      for (const other of choices) other.ariaPressed = String(other === choice);
    });
  }
  const clear = () => {
    [region, ignore] = [null, []];
    drawBoxes();
  };
  part("clear").addEventListener("click", clear);
  source?.addEventListener("change", () => {
    clear();
    act({ do: "watch", via: source.value }, "changing the source");
  });
  // What is ignored, such as a clock, is mostly on the next screen too.
  part("check").addEventListener("click", async () => {
    const check = { do: "check-screen", picture: onPage, region, ignore: [...ignore] };
    if ((await act(check, "checking that the picture stays")) && region === check.region)
      region = null;
    drawBoxes();
  });
}
