// Pixel zoom: the same few pixels of each picture, magnified, with the colour of the middle one.

import { make } from "./dom.js";

const REACH = 7;
const ZOOM = 10;
/** How a diff marks a pixel that was judged wrong: red, in the order of a canvas's bytes. */
const [WRONG] = new Uint32Array(new Uint8Array([230, 0, 0, 255]).buffer);
const SIDE = (2 * REACH + 1) * ZOOM;

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @param {number} width
 * @param {number} height
 */
function surface(width, height) {
  const canvas = Object.assign(make("canvas", ""), { width, height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("this browser cannot draw");
  context.imageSmoothingEnabled = false;
  return context;
}

/** @param {HTMLImageElement} image */
function pixelsOf(image) {
  const context = surface(image.naturalWidth, image.naturalHeight);
  context.drawImage(image, 0, 0);
  return new Uint32Array(
    context.getImageData(0, 0, image.naturalWidth, image.naturalHeight).data.buffer,
  );
}

/**
 * The first pixel that was judged wrong, or else the middle of the picture. Pixels may differ without
 * being wrong: they may be ignored, or within the tolerance or the colour depth.
 * @param {HTMLImageElement} image
 * @param {HTMLImageElement | undefined} diff
 */
function firstWrong(image, diff) {
  const index = diff ? pixelsOf(diff).indexOf(WRONG) : -1;
  const { naturalWidth: width, naturalHeight: height } = diff ?? image;
  return index < 0 ? [width >> 1, height >> 1] : [index % width, Math.floor(index / width)];
}

/**
 * @param {{name: string, image: HTMLImageElement}[]} pictures decoded, and at least one
 * @param {HTMLElement} stage where they are shown, for the loupe to follow the pointer and the keys
 * @param {number[]} origin where on the screen the pictures start
 */
export function loupe(pictures, stage, [left, top]) {
  const lenses = pictures.map((one) => ({
    ...one,
    lens: surface(SIDE, SIDE),
    caption: make("figcaption", ""),
  }));
  const place = make("p", "quiet");
  let [x, y] = firstWrong(pictures[0].image, pictures.find(({ name }) => name === "diff")?.image);

  const draw = () => {
    place.textContent = `Pixel ${left + x}, ${top + y}. Point at a picture, or click it and use the arrow keys.`;
    for (const { name, image, lens, caption } of lenses) {
      lens.clearRect(0, 0, SIDE, SIDE);
      const [width, height] = [image.naturalWidth * ZOOM, image.naturalHeight * ZOOM];
      lens.drawImage(image, (REACH - x) * ZOOM, (REACH - y) * ZOOM, width, height);
      const [red, green, blue, alpha] = lens.getImageData(SIDE / 2, SIDE / 2, 1, 1).data;
      const colour = ((red << 16) | (green << 8) | blue).toString(16).padStart(6, "0");
      caption.textContent = `${name} ${alpha > 0 ? `#${colour}` : "(outside)"}`;
      for (const [gap, ink] of ["#fff", "#000"].entries()) {
        lens.strokeStyle = ink;
        const corner = REACH * ZOOM - gap - 0.5;
        lens.strokeRect(corner, corner, SIDE - 2 * corner, SIDE - 2 * corner);
      }
    }
  };

  stage.tabIndex = 0;
  /** @param {PointerEvent} event */
  const point = ({ target, clientX, clientY }) => {
    if (!(target instanceof HTMLImageElement)) return;
    const box = target.getBoundingClientRect();
    x = Math.floor(((clientX - box.left) / box.width) * target.naturalWidth);
    y = Math.floor(((clientY - box.top) / box.height) * target.naturalHeight);
    draw();
  };
  stage.addEventListener("pointerdown", point);
  stage.addEventListener("pointermove", (event) => {
    // A page that opens under a resting pointer must not lose the first wrong pixel.
    if (event.movementX || event.movementY) point(event);
  });
  stage.addEventListener("keydown", (event) => {
    const step = ARROWS[event.key];
    if (!step || event.target !== stage) return;
    event.preventDefault();
    [x, y] = [Math.max(x + step[0], 0), Math.max(y + step[1], 0)];
    draw();
  });
  draw();
  const figures = lenses.map(({ lens, caption }) => make("figure", "", lens.canvas, caption));
  return make("div", "loupe", figures, place);
}
