// Builds and drives examples/next, which uses the built package: run `npm run build` first.
import { describe, expect, test } from "vitest";
import { selectedEngines } from "../../scripts/browsers.js";
import { serveExample } from "../support/example-app.js";
import { describeBrowsers } from "./harness/index.js";

const next = "node_modules/next/dist/bin/next";
const AWKWARD = '50% off; a%26b=c+d, "é" \\%25 🌱';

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
  const app = serveExample("next", {
    build: [next, "build"],
    serve: [next, "start", "--hostname", "127.0.0.1"],
    env: { NEXT_TELEMETRY_DISABLED: "1" },
  });

  const shown = () => ({
    theme: document.querySelector("main").dataset.theme,
    onServer: document.querySelector("#server-theme").textContent,
    changed: document.querySelector("time").textContent,
  });

  describeBrowsers(
    "in a browser",
    (browser) => {
      test("what the client stored is in the HTML, and hydrates with no warning and no flash", async () => {
        const url = app.freshSite();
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
        await page.goto(app.freshSite());
        expect(await page.evaluate(shown)).toMatchObject({ theme: "light" });
        await Promise.all([page.waitForNavigation(), page.click("#post-dark")]);
        expect(await page.evaluate(shown)).toEqual({ theme: "dark", onServer: "dark", changed: "never" });
      });

      const notes = (tab) => () =>
        tab.evaluate(() =>
          ["#server-note", "#client-note"].map((id) => document.querySelector(id).textContent),
        );

      test("the render that follows a Server Action has the cookie that it set or removed", async () => {
        const tab = await browser.open(app.freshSite());
        await tab.waitFor(() => document.querySelector("main").dataset.state === "empty");
        for (const text of ["first", AWKWARD, ""]) {
          await tab.page.$eval("#note", (input, text) => input.setAttribute("value", text), text);
          await tab.click("#save-note");
          await expect.poll(notes(tab)).toEqual([text, text]);
        }
        expect(await tab.evaluate(() => document.cookie)).toBe("");
        expect(await tab.problems()).toEqual([]);
      });

      test("a value arrives whole, or is refused, from a route that also calls cookies().set", async () => {
        const tab = await browser.open(app.freshSite());
        const put = (body) =>
          tab.evaluate(async (body) => (await fetch("/note", { method: "PUT", body })).status, body);
        for (const text of ["50% off", "a%26b", AWKWARD, ":".repeat(1300)]) {
          expect(await put(text)).toBe(204);
          await tab.reload();
          await expect.poll(notes(tab)).toEqual([text, text]);
        }
        expect(await tab.evaluate(() => document.cookie)).toContain("noted=yes");
        // It fits as we encode it, but not as Next does.
        expect(await put(":".repeat(1400))).toBe(400);
      });
    },
    ["chromium"],
  );

  test("requests at the same time each get their own theme, and no other cookie reaches the HTML", async () => {
    const url = app.url();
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
