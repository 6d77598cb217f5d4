/**
 * Real tabs in Chromium, Firefox and WebKit, behind one API.
 *
 *   describeBrowsers("a counter", (browser) => {
 *     test("follows another tab", async () => {
 *       const site = await browser.serve("counter.ts");  // test/browser/pages/counter.ts, on a fresh origin
 *       const [a, b] = await site.openTabs(2);
 *       await a.evaluate((n) => window.count.set(n), 5);  // the page script puts what tests need on window
 *       await b.waitFor(() => window.count.get() === 5);
 *     });
 *   }, ["chromium", "firefox"]);                          // leave the list out for all three
 *
 *   BROWSERS=chromium npx vitest run test/browser/counter.test.ts
 *
 * Tabs, sites and extra profiles are closed after each test, so open them in the test or in beforeEach.
 * A function given to `evaluate` or `waitFor` is sent as text: it sees the page and its arguments, and
 * nothing of the test. Arguments and results travel as JSON. Calls in different tabs run at the same time.
 *
 * A new tab hides the earlier ones in Chromium and Firefox. In WebKit all stay visible until `hide()`.
 *
 * See browser.ts (restart, crash, second profile), site.ts (React version, routes, headers) and tab.ts.
 */
import { afterAll, afterEach, beforeAll, describe } from "vitest";
import { selectedEngines } from "../../../scripts/browsers.js";
import { Browser } from "./browser.js";
import type { Engine } from "./engine.js";

export type { Reply, Route, SiteOptions } from "./server.js";
export type { Site } from "./site.js";
export type { Tab } from "./tab.js";
export type { Browser, Engine };

const browsers = new Map<Engine, Browser>();

// Runs once for each test file, so that its blocks share their browsers.
afterAll(() => Promise.all([...browsers.values()].map((browser) => browser.close())));

/** A describe block for each of the engines. Those that BROWSERS leaves out are skipped. A file's first block sets the options. */
export function describeBrowsers(
  title: string,
  define: (browser: Browser) => void,
  engines: Engine[] = ["chromium", "firefox", "webkit"],
  { takesExtensions = false } = {},
) {
  for (const engine of engines) {
    const browser = browsers.get(engine) ?? new Browser(engine, takesExtensions);
    browsers.set(engine, browser);
    describe.runIf(selectedEngines().includes(engine))(`${title} (${engine})`, () => {
      beforeAll(() => browser.start());
      afterEach(() => browser.tidy());
      define(browser);
    });
  }
}
