import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { closeOntoDisk } from "./disk.js";
import type { Engine, RawBrowser } from "./engine.js";
import { launchPuppeteer } from "./puppeteer.js";
import { type SiteOptions, startServer } from "./server.js";
import { Site } from "./site.js";
import { Tab } from "./tab.js";
import { launchWebKit } from "./webkit.js";

/** One browser on one profile. It needs no test runner: `start`, use, `close`. */
export class Browser {
  #raw?: RawBrowser;
  #profile?: string;
  #owned: { close(): Promise<void> }[] = [];

  constructor(
    readonly engine: Engine,
    readonly takesExtensions = false,
  ) {}

  async start() {
    this.#profile ??= await mkdtemp(join(tmpdir(), `holdfast-${this.engine}-`));
    this.#raw ??= await (this.engine === "webkit"
      ? launchWebKit(this.#profile)
      : launchPuppeteer(this.engine, this.#profile, this.takesExtensions));
  }

  /** Serves a script from test/browser/pages/ (or an absolute path) on an origin with no storage or cookies. */
  async serve(script: string, options: SiteOptions = {}) {
    const server = await startServer(script, options);
    this.#owned.push(server);
    return new Site(this, server);
  }

  /** Installs an unpacked extension until the test ends, in a browser that `takesExtensions`. */
  async install(folder: string) {
    if (!this.#raw?.install) throw new Error("Only a running Chromium or Firefox takes extensions.");
    this.#owned.push(await this.#raw.install(folder));
  }

  /** Opens a tab in front, on any URL, or empty. */
  async open(url?: string) {
    if (!this.#raw) throw new Error("The browser is not running. Open tabs inside a test.");
    const tab = new Tab(await this.#raw.newTab());
    if (url) await tab.goto(url);
    return tab;
  }

  /** Quits and starts again on the same profile, with what `writer` has stored. Sites stay up; tabs are gone. Not in WebKit. */
  async restart(writer: Tab) {
    if (this.engine === "webkit") throw new Error("WebKit keeps nothing on disk under automation.");
    if (this.engine === "chromium") await closeOntoDisk(writer, this.#profile as string);
    await this.#quit();
    await this.start();
  }

  /** Kills it as a crash would, and starts it again on the same profile. Not in WebKit. */
  async crash() {
    if (!this.#raw?.kill) throw new Error("Only a running Chromium or Firefox can be killed.");
    await this.#raw.kill();
    this.#raw = undefined;
    await this.start();
  }

  /** Another browser that shares nothing with this one: `other.open(site.url())`. */
  async secondProfile() {
    const other = new Browser(this.engine);
    this.#owned.push(other);
    await other.start();
    return other;
  }

  /** Closes all tabs, sites and second profiles. */
  async tidy() {
    await this.#raw?.closeTabs();
    await this.#closeOwned();
  }

  async close() {
    await this.#quit();
    await this.#closeOwned();
    if (this.#profile) await rm(this.#profile, { recursive: true, force: true, maxRetries: 10 });
    this.#profile = undefined;
  }

  async #quit() {
    await this.#raw?.close();
    this.#raw = undefined;
  }

  async #closeOwned() {
    await Promise.all(this.#owned.splice(0).map((owned) => owned.close()));
  }
}
