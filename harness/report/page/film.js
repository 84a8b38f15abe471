// The film strip: lanes on one time axis, a cursor along it, and what the screen showed there.

import { button, counted, make, part } from "./dom.js";
import {
  BRIEF,
  filmTime,
  railLane,
  rulerLane,
  screenLane,
  stepLane,
  touchAt,
  touchLane,
  trafficLane,
} from "./lanes.js";

/** @import { Film, Lane, ScreenTrack, TouchMark } from "./lanes.js" */
/** @import { Artifact, Attempt } from "./run.js" */
/** @import { StepTree } from "./timeline.js" */

const FILM_FORMAT = 1;
/** The shortest stretch that the axis can be zoomed to, in seconds. */
const CLOSEST = 0.005;

/**
 * The film, unless the page lacks it or cannot read it.
 * @param {Artifact | undefined} artifact
 * @returns {Film | undefined}
 */
export function readFilm(artifact) {
  if (artifact?.embedded == null) return undefined;
  try {
    const film = JSON.parse(part(`embedded-${artifact.embedded}`).textContent ?? "");
    const lists = [film.screens, film.touches, film.rails];
    const isWhole = film.length >= 0 && lists.every(Array.isArray);
    return film.format === FILM_FORMAT && isWhole ? film : undefined;
  } catch {
    return undefined;
  }
}

/**
 * One source's picture at the cursor, with the finger on it; and all its pictures, to jump to.
 * @param {ScreenTrack} screen
 * @param {TouchMark[]} touches
 * @param {(time: number) => void} jump
 */
function viewer({ via, shots, pictures, on_panel, left_out }, touches, jump) {
  const image = Object.assign(make("img", ""), { alt: "The screen at the cursor" });
  const finger = make("i", "finger");
  const glass = make("div", "glass", image, finger);
  const caption = make("figcaption", "");
  const changes = shots.filter(
    ({ picture }, index) => picture !== null && picture !== shots[index - 1]?.picture,
  );
  const thumbnails = changes.map(({ from, picture }) => {
    const small = Object.assign(make("img", ""), { src: pictures[picture ?? 0], alt: "" });
    return button("", [small, filmTime(from)], () => jump(from));
  });
  const sheet = make("div", "sheet", thumbnails);
  let cursor = 0;

  const centreSheet = () => {
    const { offsetLeft = 0, offsetWidth = 0 } =
      thumbnails.find((it) => it.ariaPressed === "true") ?? {};
    sheet.scrollLeft = offsetLeft - (sheet.clientWidth - offsetWidth) / 2;
  };
  sheet.addEventListener("load", centreSheet, { capture: true });

  const placeFinger = () => {
    const touch = touchAt(touches, cursor);
    const [start, end = start] = touch?.path ?? [];
    finger.hidden = !touch || !start || !on_panel || !(touch.isOn || cursor - touch.until < BRIEF);
    if (!touch || !start) return;
    const share = Math.min((cursor - touch.from) / (touch.until - touch.from || 1), 1);
    const [x, y] = [0, 1].map((axis) => start[axis] + share * (end[axis] - start[axis]) + 0.5);
    finger.style.left = `${(100 * x) / image.naturalWidth}%`;
    finger.style.top = `${(100 * y) / image.naturalHeight}%`;
  };
  image.addEventListener("load", () => {
    glass.style.setProperty("--ratio", String(image.naturalWidth / image.naturalHeight));
    placeFinger();
  });

  /** @param {number} time */
  const show = (time) => {
    const shot = shots.findLast(({ from }) => from <= time);
    const isStale = shot !== undefined && time - shot.until > BRIEF;
    const src = pictures[shot?.picture ?? 0];
    if (image.getAttribute("src") !== src) image.src = src;
    glass.className = `glass ${shot?.picture == null ? "unknown" : isStale ? "stale" : ""}`;
    let words = "no picture is known";
    if (shot && shot.picture !== null) {
      words = isStale
        ? `last seen at ${filmTime(shot.until)}; what came after is not known`
        : `seen from ${filmTime(shot.from)} to ${filmTime(shot.until)}`;
      if (shot.guessed) words += "; some pixels are a guess";
    }
    caption.textContent = `By ${via}: ${words}`;
    const current = shot?.picture == null ? -1 : changes.findLastIndex(({ from }) => from <= time);
    for (const [index, one] of thumbnails.entries()) one.ariaPressed = String(index === current);
    centreSheet();
    cursor = time;
    placeFinger();
  };
  const note = `To keep the film small, it lacks ${counted(left_out, "picture")}.`;
  const below = [sheet, left_out > 0 && make("p", "quiet", note)];
  return { figure: make("figure", "", glass, caption), below, show };
}

/**
 * @param {{length: number, screens: ScreenTrack[], touches: TouchMark[]}} film
 * @param {Lane[]} others the lanes beneath those of the screens
 * @param {number} first where the cursor starts
 */
function player({ length, screens, touches }, others, first) {
  const viewers = screens.map((screen) => viewer(screen, touches, (time) => moveTo(time)));
  const ofScreens = screens.map((it) => screenLane(it, screens.length > 1 ? it.via : "Screen"));
  const lanes = [rulerLane(), ...ofScreens, ...others].map((lane) => ({
    ...lane,
    track: make("div", `lane ${lane.kind}`),
    reading: make("dd", lane.kind),
  }));
  const needle = make("i", "needle");
  const tracks = make(
    "div",
    "tracks",
    lanes.map((lane) => lane.track),
    needle,
  );
  Object.assign(tracks, { tabIndex: 0, role: "slider", ariaLabel: "Time in the test" });
  Object.assign(tracks, { ariaValueMin: "0", ariaValueMax: String(length) });
  const clock = make("strong", "clock");
  let [cursor, from, span] = [first, 0, Math.max(length, CLOSEST)];

  /** @param {number} start */
  const slideTo = (start) => {
    from = Math.max(Math.min(start, length - span), 0);
    const axis = {
      from,
      until: from + span,
      along: (/** @type {number} */ at) => (at - from) / span,
    };
    for (const { track, draw } of lanes) track.replaceChildren(...draw(axis));
  };

  /** @param {number} time */
  const moveTo = (time) => {
    cursor = Math.min(Math.max(time, 0), length);
    if (cursor < from || cursor > from + span) slideTo(cursor - span * (cursor < from ? 0.1 : 0.9));
    needle.style.left = `${(100 * (cursor - from)) / span}%`;
    clock.textContent = filmTime(cursor);
    Object.assign(tracks, { ariaValueNow: String(cursor), ariaValueText: filmTime(cursor) });
    for (const { show } of viewers) show(cursor);
    for (const { reading, describe } of lanes)
      reading.replaceChildren(...(describe?.(cursor) ?? []));
  };

  /** @param {number} factor */
  const zoom = (factor) => {
    span = Math.max(Math.min(span / factor, length), CLOSEST);
    slideTo(cursor - span / 2);
    moveTo(cursor);
  };

  /**
   * Moves to the nearest moment of some lanes in one direction.
   * @param {number} direction
   * @param {Lane[]} some
   */
  const skip = (direction, some) => {
    const ahead = some
      .flatMap((lane) => lane.moments)
      .filter((at) => (at - cursor) * direction > 0);
    moveTo(ahead.sort((one, other) => (one - other) * direction)[0] ?? direction * Infinity);
  };

  /** @param {PointerEvent} event */
  const follow = ({ clientX }) => {
    const { left, width } = tracks.getBoundingClientRect();
    moveTo(from + (span * (clientX - left)) / width);
  };
  tracks.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    tracks.setPointerCapture(event.pointerId);
    follow(event);
  });
  tracks.addEventListener("pointermove", (event) => {
    if (tracks.hasPointerCapture(event.pointerId)) follow(event);
  });

  const described = lanes.filter((lane) => lane.describe);
  const closer = Object.assign(
    button("", "+", () => zoom(2)),
    { ariaLabel: "Zoom in" },
  );
  const wider = Object.assign(
    button("", "−", () => zoom(0.5)),
    { ariaLabel: "Zoom out" },
  );
  const readings = make(
    "dl",
    "",
    described.flatMap((it) => [make("dt", "", it.name), it.reading]),
  );
  const hint = "Drag along the strip. ← → move by event, with Shift by picture; + − zoom.";
  const card = make(
    "div",
    "card film",
    make(
      "div",
      "now",
      viewers.map((one) => one.figure),
      make("div", "readout", clock, readings),
    ),
    make(
      "div",
      "lanes",
      make(
        "div",
        "names",
        lanes.map((it) => make("span", it.kind, it.name)),
      ),
      tracks,
    ),
    make("div", "controls", make("p", "quiet", hint), wider, closer),
    viewers.flatMap((one) => one.below),
  );
  card.addEventListener("keydown", (event) => {
    const some = event.shiftKey ? ofScreens : lanes;
    /** @type {Record<string, (() => void) | undefined>} */
    const keys = {
      ArrowLeft: () => skip(-1, some),
      ArrowRight: () => skip(1, some),
      Home: () => moveTo(0),
      End: () => moveTo(length),
      "+": () => zoom(2),
      "=": () => zoom(2),
      "-": () => zoom(0.5),
    };
    const act = keys[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  });
  zoom(1);
  return card;
}

/**
 * A player on the attempt's clock, which starts where the attempt stopped, and one for each
 * recorded file on its own.
 * @param {Film} film
 * @param {Attempt} attempt
 * @param {StepTree} tree
 */
export function filmStrips(film, attempt, tree) {
  const { length, touches, rails } = film;
  const screens = film.screens.filter((screen) => !screen.recorded);
  const lanes = [
    stepLane(attempt, tree),
    ...(touches.length > 0 ? [touchLane(touches)] : []),
    ...(attempt.traffic.length > 0 ? [trafficLane(attempt)] : []),
    ...rails.map(railLane),
  ];
  const blamed = tree.branches[attempt.blamed ?? -1];
  const stopped = (blamed?.end ?? tree.ended) - attempt.started - 1e-6;
  // A step may judge for a while after the last picture that it was given.
  const lastSeen = screens[0]?.shots.at(-1)?.until ?? 0;
  const first =
    blamed && lastSeen > blamed.step.at - attempt.started ? Math.min(lastSeen, stopped) : stopped;
  const isLive = screens.length + touches.length + rails.length > 0;
  const recorded = film.screens
    .filter((screen) => screen.recorded)
    .flatMap((screen) => {
      const end = screen.shots.at(-1)?.until ?? 0;
      const note = make(
        "p",
        "quiet",
        "A recorded file, on a clock that starts at its first picture:",
      );
      return [note, player({ length: end, screens: [screen], touches: [] }, [], end)];
    });
  return [isLive && player({ length, screens, touches }, lanes, first), ...recorded];
}
