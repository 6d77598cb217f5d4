import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import type { RawTab } from "./engine.js";
import { poll } from "./poll.js";

type InPage<Args extends unknown[], Result> = (...args: Args) => Result | Promise<Result>;

export class Tab {
  constructor(private readonly raw: RawTab) {}

  /** Puppeteer's page, for what this class lacks (keys, viewport, CDP). Not in WebKit. */
  get page() {
    if (!this.raw.page) throw new Error("WebKit is not driven by Puppeteer.");
    return this.raw.page;
  }

  /** Runs `fn` in the page and awaits it. What it throws is thrown here, with its name, message and code. */
  async evaluate<Args extends unknown[], Result>(fn: InPage<Args, Result>, ...args: Args): Promise<Result> {
    const list = args.map((arg) => (arg === undefined ? "undefined" : `JSON.parse(${quoteJson(arg)})`));
    const reply = await this.raw.run(`(async () => {
      try {
        return JSON.stringify({ value: await (${fn})(${list.join()}) });
      } catch (error) {
        const { name, message = String(error), code } = error ?? {};
        return JSON.stringify({ error: { name, message, code } });
      }
    })()`);
    const { value, error } = JSON.parse(reply);
    if (error) throw Object.assign(new Error(error.message), error);
    return value;
  }

  /** Runs `fn` until its result is truthy, and returns that. For a diff on failure, use `expect.poll`. */
  waitFor<Args extends unknown[], Result>(fn: InPage<Args, Result>, ...args: Args) {
    return poll(String(fn), () => this.evaluate(fn, ...args));
  }

  /** Takes a URL, or a path on the present origin. */
  async goto(url: string) {
    await this.raw.goto(
      URL.canParse(url) ? url : new URL(url, await this.evaluate(() => location.href)).href,
    );
  }

  /** Runs `fn`, which makes the page leave, and waits until the next page has loaded or been restored. */
  async navigate<Args extends unknown[]>(fn: InPage<Args, unknown>, ...args: Args) {
    const mark = randomUUID();
    await this.raw.start(`window.__leaving = "${mark}"; (${fn})(...JSON.parse(${quoteJson(args)}));`);
    await this.waitFor(
      (mark) => (window as any).__leaving !== mark && document.readyState === "complete",
      mark,
    );
  }

  reload() {
    return this.navigate(() => location.reload());
  }

  back() {
    return this.navigate(() => history.back());
  }

  /** Makes this tab visible. */
  async bringToFront() {
    await this.raw.bringToFront();
    await this.waitFor(() => document.visibilityState === "visible");
  }

  /** Makes this tab hidden, by covering it or, in WebKit, by minimizing it. */
  async hide() {
    await this.raw.hide();
    await this.waitFor(() => document.visibilityState === "hidden");
  }

  click(selector: string) {
    return this.raw.click(selector);
  }

  type(selector: string, text: string) {
    return this.raw.type(selector, text);
  }

  /** Saves a PNG. */
  async screenshot(path: string) {
    await this.bringToFront();
    await writeFile(path, await this.raw.screenshot());
  }

  /** The console's messages and the uncaught errors so far. */
  messages() {
    return this.raw.messages();
  }

  /** The texts of uncaught errors, console errors and warnings: `expect(await tab.problems()).toEqual([])`. */
  async problems() {
    const messages = await this.messages();
    return messages
      .filter(({ type }) => ["pageerror", "error", "warn"].includes(type))
      .map(({ text }) => text);
  }

  close() {
    return this.raw.close();
  }
}

// Parsed in the page rather than written as a literal, where "__proto__" would not be an ordinary name.
const quoteJson = (value: unknown) => JSON.stringify(JSON.stringify(value));
