// The pictures of one comparison, enlarged. They take turns in one place, so a difference jumps.

import { button, make } from "./dom.js";

const LARGEST_PIXEL = 32;

/**
 * @param {HTMLImageElement[]} images
 * @param {HTMLImageElement} first
 */
export function enlarge(images, first) {
  const [picture, scale] = [make("img", ""), make("span", "quiet number")];
  const pane = make("div", "pane", picture);
  let [shown, zoom] = [first, 1];
  const tabs = images.map((image) => button(image.alt, () => show(image)));
  const bar = make(
    "div",
    "bar",
    ...tabs,
    make(
      "span",
      "zoom",
      button("−", () => zoomTo(zoom / 2)),
      scale,
      button("+", () => zoomTo(zoom * 2)),
    ),
    button("Close", () => dialog.close()),
  );
  const dialog = make("dialog", "viewer", bar, pane);

  /** @param {HTMLImageElement} image */
  function show(image) {
    shown = image;
    const [width, height] = [image.naturalWidth * zoom, image.naturalHeight * zoom];
    Object.assign(picture, { src: image.src, alt: image.alt, width, height });
    for (const [index, tab] of tabs.entries()) tab.ariaPressed = String(images[index] === image);
    scale.textContent = `${Math.round(zoom * 100)}%`;
  }

  /**
   * Keeps the middle of the view in its place.
   * @param {number} wanted
   */
  function zoomTo(wanted) {
    const x = (pane.scrollLeft + pane.clientWidth / 2) / pane.scrollWidth;
    const y = (pane.scrollTop + pane.clientHeight / 2) / pane.scrollHeight;
    zoom = Math.min(LARGEST_PIXEL, Math.max(1 / 8, wanted));
    show(shown);
    pane.scrollLeft = x * pane.scrollWidth - pane.clientWidth / 2;
    pane.scrollTop = y * pane.scrollHeight - pane.clientHeight / 2;
  }

  /** @param {number} by */
  const turn = (by) => show(images[(images.indexOf(shown) + images.length + by) % images.length]);
  picture.addEventListener("click", () => turn(1));
  dialog.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!by) return;
    event.preventDefault();
    turn(by);
  });
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  tabs[images.indexOf(first)].focus();
  const fit = Math.min(
    pane.clientWidth / first.naturalWidth,
    pane.clientHeight / first.naturalHeight,
  );
  const larger = Math.ceil((1.3 * first.width) / first.naturalWidth);
  zoomTo(Math.max(Math.floor(fit), larger) || 1);
}
