// Building the page. Strings become text nodes and never markup.

/** @typedef {Node | string | false | 0 | null | undefined} Child */

const UNSEEN = /(?![\n\t])[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/**
 * Text in which control characters, and those that reorder a line, show as escapes.
 * @param {string} text
 */
function visible(text) {
  return text.replace(UNSEEN, (found) => `\\u{${found.charCodeAt(0).toString(16)}}`);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {...(Child | Child[])} children
 */
export function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  for (const child of children.flat()) {
    if (child) element.append(typeof child === "string" ? visible(child) : child);
  }
  return element;
}

/** @param {string} id */
export function part(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * @param {string} classes
 * @param {Child | Child[]} label
 * @param {() => void} act
 */
export function button(classes, label, act) {
  const element = make("button", classes, label);
  element.addEventListener("click", act);
  return element;
}

/**
 * @param {string} classes
 * @param {string} href
 * @param {...Child} children
 */
export function link(classes, href, ...children) {
  return Object.assign(make("a", classes, children), { href });
}

/**
 * Buttons of which one is pressed.
 * @param {string[]} labels
 * @param {number} first
 * @param {(index: number) => void} choose
 */
export function tabs(labels, first, choose) {
  /** @param {number} chosen */
  const press = (chosen) => {
    for (const [index, tab] of buttons.entries()) tab.ariaPressed = String(index === chosen);
    choose(chosen);
  };
  const buttons = labels.map((label, index) => button("", label, () => press(index)));
  press(first);
  return make("div", "tabs", buttons);
}

/**
 * A list that builds only its first items until asked for more, which keeps huge runs quick.
 * @template Item
 * @param {Item[]} items
 * @param {number} first
 * @param {(item: Item) => HTMLElement} show
 */
export function paged(items, first, show) {
  let shown = 0;
  /** @param {number} number */
  const extend = (number) => {
    more.before(...items.slice(shown, shown + number).map(show));
    shown += number;
    more.textContent = `Show more (${items.length - shown} left)`;
    if (shown >= items.length) more.remove();
  };
  const more = button("more", "", () => extend(Math.min(10 * first, 500)));
  const list = make("div", "list", more);
  extend(first);
  return list;
}

/**
 * A fold whose contents are built when it is first opened.
 * @param {string} label
 * @param {() => HTMLElement} build
 */
export function folded(label, build) {
  const fold = make("details", "", make("summary", "", label));
  fold.addEventListener("toggle", () => fold.append(build()), { once: true });
  return fold;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {string} heading
 * @param {...(Child | Child[])} body
 */
export function section(heading, ...body) {
  return make("section", "", make("h2", "", heading), ...body);
}

/**
 * Places an element along its track; both ends are fractions of the track's width.
 * @param {HTMLElement} element
 * @param {number} from
 * @param {number} to
 */
export function spanning(element, from, to) {
  element.style.left = `${100 * from}%`;
  element.style.width = `${100 * (to - from)}%`;
  return element;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 1) return `${(seconds * 1000).toFixed(seconds < 0.01 ? 1 : 0)} ms`;
  if (seconds < 120) return `${seconds.toFixed(2)} s`;
  return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}
