import { once } from "node:events";
import puppeteer, { type LaunchOptions, type Page } from "puppeteer-core";
import { programPath } from "../../../scripts/browsers.js";
import type { Message, RawBrowser, RawTab } from "./engine.js";

const launchOptions: Record<"chromium" | "firefox", LaunchOptions> = {
  chromium: {
    browser: "chrome",
    args: [
      // Chromium refuses to start as root with its sandbox on.
      ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
      // Tabs that share a process share one copy of localStorage, and so cannot race.
      "--renderer-process-limit=100",
      "--disable-features=ProcessPerSiteUpToMainFrameThreshold",
      "--disable-background-networking",
      "--disable-component-update",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE *.localhost, EXCLUDE localhost, EXCLUDE 127.0.0.1",
    ],
  },
  firefox: {
    browser: "firefox",
    extraPrefsFirefox: {
      "network.dns.disabled": true,
      "network.proxy.type": 0,
      "network.captive-portal-service.enabled": false,
      "network.connectivity-service.enabled": false,
      // Puppeteer asks for a single content process. This is Firefox's own default.
      "fission.webContentIsolationStrategy": 1,
    },
  },
};

export async function launchPuppeteer(
  engine: "chromium" | "firefox",
  profile: string,
  takesExtensions = false,
): Promise<RawBrowser> {
  const browser = await puppeteer.launch({
    ...launchOptions[engine],
    // Chromium installs extensions only for a program that drives it through a pipe.
    ...(takesExtensions && engine === "chromium" && { enableExtensions: true, pipe: true }),
    executablePath: programPath(engine),
    userDataDir: profile,
    defaultViewport: null,
    timeout: 90_000,
    protocolTimeout: 600_000,
  });
  const [keeper] = await browser.pages();
  return {
    newTab: async () => wrap(await browser.newPage()),
    async install(folder) {
      const id = await browser.installExtension(folder);
      return { close: () => browser.uninstallExtension(id) };
    },
    async closeTabs() {
      for (const page of await browser.pages()) if (page !== keeper && !page.isClosed()) await page.close();
    },
    async kill() {
      const child = browser.process()!;
      // Puppeteer has made it the leader of a process group.
      process.kill(-child.pid!, "SIGKILL");
      await once(child, "exit");
    },
    close: () => browser.close(),
  };
}

function wrap(page: Page): RawTab {
  const messages: Message[] = [];
  page.setDefaultTimeout(60_000);
  page.on("console", (message) => messages.push({ type: message.type(), text: message.text() }));
  page.on("pageerror", (error) => messages.push({ type: "pageerror", text: String(error) }));
  return {
    page,
    run: (expression) => page.evaluate(expression) as Promise<string>,
    start: async (statements) => void (await page.evaluate(`{ ${statements}; 0 }`)),
    goto: async (url) => void (await page.goto(url)),
    bringToFront: () => page.bringToFront(),
    hide: async () => (await page.browser().newPage()).bringToFront(),
    async click(selector) {
      await page.bringToFront();
      await page.locator(selector).click();
    },
    async type(selector, text) {
      await page.bringToFront();
      await page.type(selector, text);
    },
    screenshot: () => page.screenshot(),
    async messages() {
      // A round trip, so that events on their way have arrived.
      if (!page.isClosed()) await page.evaluate("0");
      return [...messages];
    },
    close: () => page.close(),
  };
}
