// The live bench: it follows the rig's view, and sends what is done, one action at a time.

import { listen, showLines } from "./console.js";
import { button, make, part, post } from "./dom.js";
import { attend, showScreen } from "./screen.js";

/**
 * @typedef {{ amps: number | null, text: string, number: number }} Current
 * @typedef {{ id: number, text: string, kind: string }} Step
 * @typedef {object} View
 * @property {number} version
 * @property {"free" | "starting" | "live" | "leaving"} phase
 * @property {boolean} yours
 * @property {string[]} notes
 * @property {boolean | null} powered
 * @property {string} via
 * @property {import("./screen.js").Picture | null} picture
 * @property {string} blank
 * @property {import("./console.js").Line[] | null} lines
 * @property {Current[]} currents
 * @property {Step[]} steps
 */

const READINGS_DRAWN = 60;

const { address = "", key } = part("bench").dataset;
let holder = sessionStorage.getItem(address) ?? "";
let queue = Promise.resolve(true);
let pending = 0;
let listed = "";
let isUnsaved = false;

/** @param {string} text */
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * @param {string} text
 * @param {string} tone
 */
function say(text, tone) {
  const close = tone === "fail" ? [button("Dismiss", () => say("", ""))] : [];
  const shown = text ? [make("div", tone, make("pre", "", sentence(text)), ...close)] : [];
  part("message").replaceChildren(...shown);
}

/**
 * Gives the answer, or says why there is none.
 * @param {string} route
 * @param {object} [body]
 */
async function ask(route, body) {
  try {
    const answer = await post(`${address}/${route}?key=${key}&holder=${holder}`, body);
    if (answer.ok) return await answer.json();
    say(await answer.text(), "fail");
  } catch {
    say("the dashboard did not answer", "fail");
  }
  return null;
}

/**
 * Does something once all before it is done, and gives whether it passed. What was asked for behind
 * an action that did not pass is dropped, so that its message stays.
 * @type {import("./screen.js").Act}
 */
function act(action, doing) {
  const isBehind = pending > 0;
  pending += 1;
  part("bench").ariaBusy = "true";
  queue = queue.then(async (hasPassed) => {
    let isDone = false;
    if (hasPassed || !isBehind) {
      say(`${doing}…`, "working");
      isDone = (await ask("act", action)) !== null;
      if (isDone) say("", "");
    }
    pending -= 1;
    part("bench").ariaBusy = String(pending > 0);
    return isDone;
  });
  return queue;
}

const rails = [...document.querySelectorAll(".rail")].map((element, rail) => {
  element.querySelector("button")?.addEventListener("click", () => {
    act({ do: "check-current", rail }, "measuring the current");
  });
  return { element, number: 0, readings: /** @type {number[]} */ ([]) };
});

/** @param {Current[]} currents */
function showCurrents(currents) {
  for (const [index, rail] of rails.entries()) {
    const { amps = null, text = "", number = 0 } = currents[index] ?? {};
    if (number < rail.number) rail.readings = [];
    if (number !== rail.number && amps !== null) rail.readings.push(amps);
    rail.number = number;
    rail.readings = rail.readings.slice(-READINGS_DRAWN);
    const [top, start] = [Math.max(...rail.readings, 1e-9), READINGS_DRAWN - rail.readings.length];
    const points = rail.readings.map(
      (it, x) => `${start + x + 1},${19 - (15 * Math.max(it, 0)) / top}`,
    );
    rail.element.querySelector("polyline")?.setAttribute("points", points.join(" "));
    const output = rail.element.querySelector("output");
    output?.classList.toggle("trouble", amps === null && text !== "");
    output?.replaceChildren(text || "–");
  }
}

/**
 * @param {Step[]} steps
 * @param {boolean} isMine
 */
function showSteps(steps, isMine) {
  const [list, listing] = [part("steps"), JSON.stringify(steps)];
  if (listing === listed && list.dataset.mine === String(isMine)) return;
  if (listing !== listed) {
    part("saved").replaceChildren();
    isUnsaved = steps.some((step) => step.kind === "check");
  }
  [listed, list.dataset.mine] = [listing, String(isMine)];
  const rows = steps.map(({ id, text, kind }) => {
    const row = make("li", kind, make("code", "", text));
    if (kind === "failed") row.append(make("span", "badge fail", "left out"));
    if (kind === "check" && isMine) {
      const remove = button("×", () => act({ do: "remove", step: id }, "removing the check"));
      row.append(Object.assign(remove, { title: "Remove", ariaLabel: "Remove this check" }));
    }
    return row;
  });
  list.replaceChildren(...rows);
  list.scrollTop = list.scrollHeight;
  part("save")
    .querySelector("button")
    ?.toggleAttribute("disabled", steps.length === 0);
}

/** @param {View} view */
function show(view) {
  const [isFree, isMine] = [view.phase === "free", view.yours && view.phase === "live"];
  const isAnothers = !isFree && !view.yours;
  part("phase").textContent = isAnothers ? "another page has it" : view.phase;
  part("phase").className = `badge ${isMine ? "pass" : isFree ? "skip" : "warning"}`;
  part("take").hidden = !isFree;
  part("leave").hidden = !isMine;
  if (part("notes").textContent !== view.notes.map(sentence).join("")) {
    part("notes").replaceChildren(...view.notes.map((it) => make("pre", "caveat", sentence(it))));
  }
  for (const control of document.querySelectorAll(".control")) {
    control.toggleAttribute("disabled", !isMine);
  }
  document
    .querySelector("[data-power=on]")
    ?.setAttribute("aria-pressed", `${view.powered === true}`);
  document
    .querySelector("[data-power=off]")
    ?.setAttribute("aria-pressed", `${view.powered === false}`);
  const waiting = {
    free: "Take the rig to start the board and see its screen.",
    starting: "The board is starting…",
    leaving: "The board is being turned off…",
    live: sentence(view.blank),
  };
  showScreen(view.picture, waiting[view.phase], view.via, isMine);
  showLines(view.lines, isMine);
  showCurrents(view.currents);
  showSteps(view.steps, isMine);
}

async function follow() {
  let after = "";
  for (;;) {
    try {
      const askedAs = holder;
      const answer = await fetch(`${address}/view?holder=${holder}${after}`);
      if (!answer.ok) throw new Error(await answer.text());
      /** @type {View} */
      const view = await answer.json();
      if (askedAs !== holder) continue;
      show(view);
      after = `&after=${view.version}`;
    } catch {
      Object.assign(part("phase"), { className: "badge fail", textContent: "no connection" });
      showScreen(null, "The dashboard does not answer.", "", false);
      after = "";
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  }
}

const mayForget = () => !isUnsaved || confirm("Forget the recorded steps? They are not saved.");

part("take").addEventListener("click", async () => {
  if (!mayForget()) return;
  say("", "");
  part("take").toggleAttribute("disabled", true);
  holder = (await ask("take"))?.holder ?? holder;
  sessionStorage.setItem(address, holder);
  part("take").toggleAttribute("disabled", false);
});
part("leave").addEventListener("click", () => act({ do: "leave" }, "leaving"));
part("again").addEventListener("click", () => {
  if (mayForget()) act({ do: "start-over" }, "starting over");
});
for (const control of document.querySelectorAll("[data-power]")) {
  const to = control.getAttribute("data-power");
  control.addEventListener("click", () => act({ do: "power", to }, "switching the power"));
}
part("save").addEventListener("submit", async (event) => {
  event.preventDefault();
  await queue;
  say("", "");
  const name = part("save").querySelector("input")?.value.trim();
  const saved = await ask("save", { name });
  if (!saved) return;
  isUnsaved = false;
  part("saved").replaceChildren(
    make(
      "p",
      "",
      make("strong", "", "Saved."),
      " Leave the rig, and run it in the project's folder:",
    ),
    make("pre", "", saved.command),
  );
});
addEventListener("pagehide", () => {
  if (holder) ask("goodbye");
});

attend(act);
listen(act);
follow();
