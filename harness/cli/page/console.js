// The live console: what was sent and received, and the line to type in.

import { button, make } from "./dom.js";

/**
 * @typedef {object} Line
 * @property {number} id
 * @property {string} port
 * @property {boolean} sent
 * @property {string} text
 * @property {string | null} bytes
 * @property {string | null} check
 */

const list = document.getElementById("lines");
/**
 * Each row with what it was made of. A row that is the same stays, so that it can be clicked or
 * selected while others arrive.
 * @type {Map<number, { made: string, row: HTMLElement }>}
 */
let rows = new Map();
/** @type {import("./screen.js").Act} */
let act;

/** @param {Line} line */
function rowOf({ id, port, sent, text, bytes, check }) {
  const said = make("code", "", make("span", "port quiet", `${port} `), text);
  if (bytes) said.append(" ", make("span", "quiet bytes", bytes));
  const row = make("li", sent ? "sent" : "heard", said);
  if (check) {
    const expect = button("Expect", () =>
      act({ do: "expect-line", line: id }, "checking the line"),
    );
    row.append(Object.assign(expect, { title: check }));
  }
  return row;
}

/**
 * @param {Line[] | null} lines
 * @param {boolean} isMine
 */
export function showLines(lines, isMine) {
  list?.classList.toggle("mine", isMine);
  if (!list || !lines) return;
  const follows = list.scrollHeight - list.scrollTop - list.clientHeight < 40;
  const before = rows;
  rows = new Map();
  for (const line of lines) {
    const [made, old] = [JSON.stringify(line), before.get(line.id)];
    const row = old?.made === made ? old.row : rowOf(line);
    if (!old) list.append(row);
    else if (old.row !== row) old.row.replaceWith(row);
    rows.set(line.id, { made, row });
    before.delete(line.id);
  }
  for (const { row } of before.values()) row.remove();
  if (follows) list.scrollTop = list.scrollHeight;
}

/** @param {import("./screen.js").Act} given */
export function listen(given) {
  act = given;
  const form = document.getElementById("send");
  const [port, input] = [form?.querySelector("select"), form?.querySelector("input")];
  if (!form || !port || !input) return;
  /** @type {string[]} */
  const typed = [];
  let recalled = 0;

  /**
   * What did not pass comes back, to be corrected.
   * @param {string} what
   * @param {string} doing
   */
  const submit = async (what, doing) => {
    const text = input.value;
    input.value = "";
    recalled = text && text !== typed.at(-1) ? typed.push(text) : typed.length;
    if (!(await act({ do: what, port: port.value, text }, doing))) input.value ||= text;
  };
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit("send", "sending");
  });
  document.getElementById("expect")?.addEventListener("click", () => {
    submit("expect", "waiting for the text");
  });
  input.addEventListener("keydown", (event) => {
    const by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!by) return;
    event.preventDefault();
    recalled = Math.min(typed.length, Math.max(0, recalled + by));
    input.value = typed[recalled] ?? "";
  });
}
