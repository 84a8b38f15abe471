// What the review and the live bench share. Strings become text nodes and never markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {...(Node | string)} children
 */
export function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children);
  return element;
}

/** @param {string} id */
export function part(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * @param {string} label
 * @param {() => void} act
 */
export function button(label, act) {
  const element = Object.assign(make("button", "", label), { type: "button" });
  element.addEventListener("click", act);
  return element;
}

/**
 * The header shows the server that this is its own page, whatever a proxy does to `Host`.
 * @param {string} address
 * @param {object} [body]
 */
export function post(address, body) {
  return fetch(address, {
    method: "POST",
    headers: { "X-Panelcheck": "1", "Content-Type": "application/json" },
    body: JSON.stringify(body ?? {}),
    keepalive: true,
  });
}
