// The lanes of a film strip. Each draws itself along the time axis, and says what it holds at a time.

import { duration, make, spanning } from "./dom.js";
import { exchangeText } from "./timeline.js";

/** @import { Attempt } from "./run.js" */
/** @import { StepTree } from "./timeline.js" */
/**
 * As `runner/src/film/` writes them. Times are in seconds since the attempt started.
 * @typedef {{from: number, until: number, picture: number | null, guessed: boolean}} Shot
 * @typedef {{via: string, recorded: boolean, on_panel: boolean, pictures: string[], shots: Shot[],
 *   left_out: number}} ScreenTrack
 * @typedef {{from: number, until: number, text: string, path: number[][], stays: boolean}} TouchMark
 * @typedef {[from: number, until: number, mean: number, low: number, high: number,
 *   shown: string]} Column
 * @typedef {{name: string | null, least: string, most: string, recordings: Column[][]}} RailTrack
 * @typedef {{format: number, length: number, screens: ScreenTrack[], touches: TouchMark[],
 *   rails: RailTrack[]}} Film
 */
/**
 * @typedef {{from: number, until: number, along: (time: number) => number}} Axis
 * @typedef {{name: string, kind: string, moments: number[], draw: (axis: Axis) => Element[],
 *   describe?: (time: number) => (Node | string)[]}} Lane
 */

/** A picture is taken to stand through a gap this short, such as the time to draw the next. */
export const BRIEF = 0.1;

/** @param {number} time */
export function filmTime(time) {
  return `${time.toFixed(3)} s`;
}

/**
 * A block for a stretch of time, if any of it is on the axis.
 * @param {Axis} axis
 * @param {number} from
 * @param {number} until
 * @param {() => HTMLElement} build
 */
function block(axis, from, until, build) {
  if (until < axis.from || from > axis.until) return [];
  return [spanning(build(), Math.max(axis.along(from), 0), Math.min(axis.along(until), 1))];
}

/**
 * A drawing that fills its lane; both of its coordinates go from 0 to 1000.
 * @param {Record<string, string>} paths each under its class
 */
function drawing(paths) {
  const SVG = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", "0 0 1000 1000");
  svg.setAttribute("preserveAspectRatio", "none");
  for (const [name, outline] of Object.entries(paths)) {
    const path = svg.appendChild(document.createElementNS(SVG, "path"));
    path.setAttribute("class", name);
    path.setAttribute("d", outline);
  }
  return svg;
}

/** @returns {Lane} */
export function rulerLane() {
  /** @param {Axis} axis */
  const draw = (axis) => {
    const least = (axis.until - axis.from) / (innerWidth < 700 ? 5 : 10);
    const power = Math.floor(Math.log10(least));
    const step = ([1, 2, 5].find((it) => it * 10 ** power >= least) ?? 10) * 10 ** power;
    const digits = Math.max(-Math.floor(Math.log10(step) + 1e-9), 0);
    const ticks = [];
    for (let at = Math.ceil(axis.from / step) * step; axis.along(at) < 0.93; at += step) {
      ticks.push(...block(axis, at, at + step, () => make("i", "", `${at.toFixed(digits)} s`)));
    }
    return ticks;
  };
  return { name: "", kind: "ruler", moments: [], draw };
}

/**
 * @param {ScreenTrack} screen
 * @param {string} name
 * @returns {Lane}
 */
export function screenLane({ shots, pictures }, name) {
  /** @param {Axis} axis */
  const draw = (axis) =>
    shots.flatMap(({ from, until, picture }, index) => {
      const next = shots[index + 1]?.from ?? Infinity;
      return block(axis, from, next - until < BRIEF ? next : until, () => {
        const strip = make("i", picture === null ? "unknown" : "");
        if (picture !== null) strip.style.backgroundImage = `url("${pictures[picture]}")`;
        return strip;
      });
    });
  return { name, kind: "frames", moments: shots.map((shot) => shot.from), draw };
}

/**
 * @param {Attempt} attempt
 * @param {StepTree} tree
 * @returns {Lane}
 */
export function stepLane({ started, blamed, verdict }, { branches }) {
  const outer = branches.filter(({ step, index }) => step.depth === 0 || index === blamed);
  return {
    name: "Step",
    kind: "blocks",
    moments: branches.map(({ step }) => step.at - started),
    draw: (axis) =>
      outer.flatMap(({ step, index, end }) =>
        block(axis, step.at - started, end - started, () =>
          make("i", index === blamed ? `stopped ${verdict}` : "", step.text),
        ),
      ),
    describe(time) {
      const running = branches.filter(({ step }) => step.at - started <= time);
      const inner = running.findLast(({ index, end }) => index === blamed && time < end - started);
      if (!inner && branches[running.length]?.step.left_out_before) return ["not in this page"];
      const { step } = inner ?? running.at(-1) ?? {};
      return step ? [make("code", inner ? `blamed ${verdict}` : "", step.text)] : [];
    },
  };
}

/**
 * The touch that was last begun at a time, and whether it is still going on.
 * @param {TouchMark[]} touches
 * @param {number} time
 */
export function touchAt(touches, time) {
  const touch = touches.findLast(({ from }) => from <= time);
  return touch && { ...touch, isOn: touch.stays || time <= touch.until };
}

/**
 * @param {TouchMark[]} touches
 * @returns {Lane}
 */
export function touchLane(touches) {
  return {
    name: "Touch",
    kind: "blocks touches",
    moments: touches.map((touch) => touch.from),
    draw: (axis) =>
      touches.flatMap(({ from, until, stays }, index) => {
        const end = stays ? (touches[index + 1]?.until ?? Infinity) : until;
        return block(axis, from, end, () => make("i", ""));
      }),
    describe(time) {
      const touch = touchAt(touches, time);
      if (!touch) return [];
      const ago = !touch.isOn && make("span", "quiet", `, ${duration(time - touch.until)} before`);
      return [make("span", "", touch.text, ago)];
    },
  };
}

/**
 * What was sent is drawn above the middle, and what was heard below it.
 * @param {Attempt} attempt
 * @returns {Lane}
 */
export function trafficLane({ traffic, started }) {
  const exchanges = traffic
    .map((exchange) => ({ ...exchange, at: exchange.at - started }))
    .sort((one, other) => one.at - other.at);
  /**
   * @param {Axis} axis
   * @param {boolean} sent
   */
  const ticks = (axis, sent) =>
    exchanges
      .filter((one) => one.sent === sent && axis.from <= one.at && one.at <= axis.until)
      .map(({ at }) => `M${1000 * axis.along(at)} 500V${sent ? 100 : 900}`)
      .join("");
  return {
    name: "Traffic",
    kind: "ticks",
    moments: exchanges.map(({ at }) => at),
    draw: (axis) => [drawing({ sent: ticks(axis, true), heard: ticks(axis, false) })],
    describe: (time) =>
      exchanges
        .filter(({ at }) => at <= time)
        .slice(-4)
        .map((one) =>
          make("div", "", make("code", "quiet", `${filmTime(one.at)} `), exchangeText(one)),
        ),
  };
}

/**
 * The line is the mean, and the band around it reaches the least and the most.
 * @param {RailTrack} rail
 * @returns {Lane}
 */
export function railLane({ name, least, most, recordings }) {
  const columns = recordings.flat();
  const top = columns.reduce((high, column) => Math.max(high, column[4]), 0);
  const bottom = columns.reduce((low, column) => Math.min(low, column[3]), 0);
  const floor = columns.reduce((low, [, , mean]) => (mean > 0 ? Math.min(low, mean) : low), top);
  const isLog = top / floor >= 100 && -bottom < top / 100;
  /** @param {number} amps */
  const height = (amps) =>
    isLog
      ? Math.log(Math.max((2 * amps) / floor, 1)) / Math.log((2 * top) / floor)
      : (amps - bottom) / (top - bottom || 1);
  /** @param {Axis} axis */
  const draw = (axis) => {
    /**
     * @param {Column[]} run
     * @param {2 | 3 | 4} level
     */
    const points = (run, level) =>
      run.map((it) => `${1000 * axis.along((it[0] + it[1]) / 2)} ${940 - 880 * height(it[level])}`);
    const bands = recordings.map((run) => [...points(run, 4), ...points(run, 3).reverse()]);
    const band = bands.map((outline) => `M${outline.join("L")}Z`).join("");
    const line = recordings.map((run) => `M${points(run, 2).join("L")}h0`).join("");
    const range = `${least} to ${most}${isLog ? ", log scale" : ""}`;
    return [drawing({ band, line }), make("span", "range", range)];
  };
  /** @param {number} time */
  const describe = (time) => {
    const run = recordings.find(
      (all) => all[0][0] <= time && time <= all[all.length - 1][1] + BRIEF,
    );
    const column = run?.findLast(([from]) => from <= time);
    if (!column) return [make("span", "quiet", "not being measured")];
    const age = time - column[1];
    return [column[5], make("span", "quiet", age > BRIEF && `, ${duration(age)} before`)];
  };
  return { name: name ?? "Current", kind: "trace", moments: [], draw, describe };
}
