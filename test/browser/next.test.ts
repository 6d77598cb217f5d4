// Builds and drives examples/next, which uses the built package: run `npm run build` first.
import { execFile, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { selectedEngines } from "../../scripts/browsers.js";
import { root } from "../../scripts/entries.js";
import { describeBrowsers } from "./harness/index.js";
import { poll } from "./harness/poll.js";

const cwd = join(root, "examples/next");
const next = join(cwd, "node_modules/next/dist/bin/next");
const options = { cwd, env: { ...process.env, NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" } };
const run = (command, ...args) => promisify(execFile)(command, args, options);

/** Runs before the page's own scripts, and notes what each frame is about to paint. */
function recordFrames() {
  window.painted = new Set();
  const note = () => {
    const main = document.querySelector("main");
    if (main) painted.add(`${main.dataset.theme} ${document.documentElement.dataset.density}`);
    window.lastState = main?.dataset.state;
    requestAnimationFrame(note);
  };
  requestAnimationFrame(note);
}

describe.runIf(selectedEngines().includes("chromium"))("the Next.js example", () => {
  let server;
  let port;

  beforeAll(async () => {
    if (!existsSync(next)) await run("npm", "install", "--no-save", "--ignore-scripts");
    await run(process.execPath, next, "build");
    server = spawn(process.execPath, [next, "start", "--hostname", "127.0.0.1", "--port", "0"], options);
    let output = "";
    for (const stream of [server.stdout, server.stderr]) stream.on("data", (text) => (output += text));
    port = await poll("Next.js to listen", () => output.match(/127\.0\.0\.1:(\d+)/)?.[1], 90_000);
  }, 600_000);

  afterAll(async () => {
    if (server?.kill("SIGKILL")) await once(server, "exit");
  });

  const freshSite = () => `http://site-${randomUUID().slice(0, 8)}.localhost:${port}/`;
  const shown = () => ({
    theme: document.querySelector("main").dataset.theme,
    onServer: document.querySelector("#server-theme").textContent,
    changed: document.querySelector("time").textContent,
  });

  describeBrowsers(
    "in a browser",
    (browser) => {
      test("what the client stored is in the HTML, and hydrates with no warning and no flash", async () => {
        const url = freshSite();
        const tab = await browser.open(url);
        await tab.waitFor(() => document.querySelector("main").dataset.state === "empty");
        await tab.click("#theme");
        await tab.click("#density");
        await tab.waitFor(() => document.querySelector("main").dataset.state === "saved");
        const { changed } = await tab.evaluate(shown);
        expect(changed).toMatch(/^\d{4}-/);
        const expected = { theme: "dark", onServer: "dark", changed };

        await tab.page.evaluateOnNewDocument(recordFrames);
        await tab.reload();
        await tab.waitFor(() => window.lastState === "saved");
        expect(await tab.evaluate(() => [...painted])).toEqual(["dark compact"]);
        expect(await tab.evaluate(shown)).toEqual(expected);
        expect(await tab.problems()).toEqual([]);

        await tab.page.setJavaScriptEnabled(false);
        await tab.goto(url);
        expect(await tab.page.evaluate(shown)).toEqual(expected);
        expect(await tab.page.$eval("main", (main) => main.dataset.state)).toBe("loading");
      });

      test("with scripts off, a form sets the theme through the server", async () => {
        const { page } = await browser.open();
        await page.setJavaScriptEnabled(false);
        await page.goto(freshSite());
        expect(await page.evaluate(shown)).toMatchObject({ theme: "light" });
        await Promise.all([page.waitForNavigation(), page.click("#post-dark")]);
        expect(await page.evaluate(shown)).toEqual({ theme: "dark", onServer: "dark", changed: "never" });
      });
    },
    ["chromium"],
  );

  test("requests at the same time each get their own theme, and no other cookie reaches the HTML", async () => {
    const url = `http://127.0.0.1:${port}/`;
    const post = (theme) =>
      fetch(`${url}theme`, { method: "POST", body: new URLSearchParams({ theme }), redirect: "manual" });
    expect((await post("purple")).status).toBe(400);
    const dark = (await post("dark")).headers.get("set-cookie").split(";")[0];
    const themes = Array.from({ length: 12 }, (_, index) => (index % 2 ? "light" : "dark"));
    const visit = async (theme) => {
      const cookie = `session=top-secret; ${theme === "dark" ? dark : ""}`;
      return (await fetch(url, { headers: { cookie } })).text();
    };
    const pages = await Promise.all(themes.map(visit));
    expect(pages.map((html) => html.match(/<main data-theme="(\w+)"/)[1])).toEqual(themes);
    expect(pages.join()).not.toContain("top-secret");
  });
});
