// node drive.mjs Chromium|Firefox Desktop|Phone ADDRESS SCRIPT
//
// Opens ADDRESS, runs the file SCRIPT as the body of an async function with all of `tools` in scope,
// and prints what it returns as JSON. With SCREENSHOTS set to a folder, pictures of the page go there.

import assert from "node:assert/strict";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

const puppeteer = createRequire(import.meta.url)("puppeteer-core");
const [name, device, address, script] = process.argv.slice(2);

/** How long to wait for anything, on a machine that may be very busy. */
const PATIENCE = 120_000;

const VIEWPORTS = {
  Desktop: { width: 1280, height: 900, hasTouch: false },
  Phone: { width: 390, height: 844, hasTouch: true },
};

/** Neither browser can look up a host, so both stay on loopback. */
const BROWSERS = {
  Chromium: {
    programs: ["chromium", "chromium-browser"],
    browser: "chrome",
    pipe: true,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-component-update",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
      ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
    ],
  },
  Firefox: {
    programs: ["firefox-esr", "firefox"],
    browser: "firefox",
    extraPrefsFirefox: {
      "network.dns.disabled": true,
      "network.trr.mode": 5,
      "network.proxy.type": 0,
      "network.captive-portal-service.enabled": false,
      "network.connectivity-service.enabled": false,
      "dom.push.connection.enabled": false,
      "dom.ipc.processPrelaunch.enabled": false,
      "dom.w3c_touch_events.enabled": 1,
    },
  },
};

const { programs, ...options } = BROWSERS[name];
const folders = process.env.PATH.split(delimiter);
const executablePath = programs
  .flatMap((program) => folders.map((folder) => join(folder, program)))
  .find(existsSync);
assert(executablePath, `this test needs ${programs[0]} on the PATH`);

const home = mkdtempSync(join(tmpdir(), "browser-"));
const browser = await puppeteer.launch({
  ...options,
  executablePath,
  env: { ...process.env, HOME: home },
  defaultViewport: null,
  timeout: PATIENCE,
  protocolTimeout: PATIENCE,
});
const thrown = [];

/** The tools for one tab, which shows `url` once it has loaded. */
async function tab(url, page) {
  page ??= await browser.newPage();
  page.setDefaultTimeout(PATIENCE);
  page.on("pageerror", (error) => thrown.push(error));
  let viewport;

  /** Where fractions of an element's width and height lie in the window. */
  const placesIn = async (selector, fractions) => {
    const element = await page.waitForSelector(selector, { visible: true });
    const { x, y, width, height } = await element.evaluate((it) => {
      it.scrollIntoView({ block: "center" });
      return it.getBoundingClientRect().toJSON();
    });
    return fractions.map(([across, down]) =>
      [x + across * width, y + down * height].map(Math.round),
    );
  };

  const tools = {
    /** puppeteer's page, for all that is not here. */
    page,
    /** Changes to "Desktop" or "Phone". Chromium then loads the page anew. */
    async become(device) {
      viewport = VIEWPORTS[device];
      await page.setViewport(viewport);
    },
    /** The text of each element that matches and is shown now. */
    texts: (selector) =>
      page.$$eval(selector, (all) =>
        all.filter((it) => it.checkVisibility()).map((it) => it.textContent),
      ),
    /** Waits for an element that matches and holds `text`, even across a navigation. */
    async sees(selector, text = "") {
      const holds = (selector, text) =>
        [...document.querySelectorAll(selector)].some(
          (it) => it.checkVisibility() && it.textContent.includes(text),
        );
      await page.waitForFunction(holds, { polling: 50 }, selector, text).catch((cause) => {
        throw new Error(`no ${selector} with "${text}"`, { cause });
      });
    },
    /** Clicks an element, or on a phone taps it. */
    async press(selector, at = [0.5, 0.5]) {
      const [place] = await placesIn(selector, [at]);
      await (viewport.hasTouch ? page.touchscreen.tap(...place) : page.mouse.click(...place));
    },
    /** Drags across an element, with the mouse or a finger. */
    async drag(selector, from, to) {
      const middle = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
      const [start, ...path] = await placesIn(selector, [from, middle, to]);
      if (viewport.hasTouch) {
        await page.touchscreen.touchStart(...start);
        for (const place of path) await page.touchscreen.touchMove(...place);
        await page.touchscreen.touchEnd();
      } else {
        await page.mouse.move(...start);
        await page.mouse.down();
        for (const place of path) await page.mouse.move(...place);
        await page.mouse.up();
      }
    },
    /** Fails if the page scrolls sideways. */
    async fitsItsWidth() {
      const width = await page.evaluate(() => document.documentElement.scrollWidth);
      assert(width <= viewport.width, `${page.url()} is ${width} pixels wide`);
    },
    async screenshot(label) {
      const folder = process.env.SCREENSHOTS;
      if (!folder) return;
      mkdirSync(folder, { recursive: true });
      const path = join(folder, `${label}-${name}-${viewport.width}.png`);
      await page.screenshot({ path, fullPage: true });
    },
  };
  await tools.become(device);
  await page.goto(url);
  return tools;
}

let first;
try {
  first = await tab(address, (await browser.pages())[0]);
  const tools = { ...first, assert, address, tab, browserName: name, device };
  const AsyncFunction = (async () => {}).constructor;
  const body = new AsyncFunction(...Object.keys(tools), readFileSync(script, "utf8"));
  const result = await body(...Object.values(tools));
  assert.deepEqual(thrown, [], "the page threw");
  console.log(JSON.stringify(result ?? null));
} catch (error) {
  process.exitCode = 1;
  console.error(error, ...thrown);
  const shown = await first?.page.evaluate("document.body.innerText").catch(String);
  console.error(`The page shows:\n${String(shown).slice(0, 4000)}`);
} finally {
  await browser.close().catch(() => {});
  rmSync(home, { recursive: true, force: true, maxRetries: 10 });
}
