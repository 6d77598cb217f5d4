// Builds and drives examples/nuxt, which uses the built package: run `npm run build` first.
import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { setCookieHeader } from "holdfast/server";
import { describe, expect, test } from "vitest";
import { selectedEngines } from "../../scripts/browsers.js";
import { serveExample } from "../support/example-app.js";
import { describeBrowsers } from "./harness/index.js";

const DEFAULTS = { theme: "light", look: "light roomy", accent: "blue", heading: "Hello, Guest", todos: [] };

const shown = () => ({
  theme: document.querySelector("main").dataset.theme,
  look: document.querySelector("main").className,
  accent: document.querySelector("#accent").textContent.trim(),
  heading: document.querySelector("h1").textContent,
  todos: [...document.querySelectorAll("[type=checkbox]")].map((box) => box.checked),
});

describe.runIf(selectedEngines().includes("chromium"))("the Nuxt example", () => {
  const app = serveExample("nuxt", {
    build: ["node_modules/nuxt/bin/nuxt.mjs", "build"],
    serve: [".output/server/index.mjs"],
    env: { NUXT_TELEMETRY_DISABLED: "1" },
  });

  const hydrated = () => document.querySelector("main").dataset.state !== "loading";
  const expectShown = (tab, expected) => expect.poll(() => tab.evaluate(shown)).toEqual(expected);
  const expectStored = (tab, name, text) =>
    expect.poll(() => tab.evaluate((name) => localStorage.getItem(`example:${name}`), name)).toContain(text);

  /** Opens a tab, or loads it again, and waits until it has been hydrated. */
  async function visit(tab, url) {
    await tab.goto(url);
    await tab.waitFor(hydrated);
    return tab;
  }

  describeBrowsers(
    "in a browser",
    (browser) => {
      test("a cookie is in the HTML and localStorage follows, in a component and in a plugin, with no mismatch", async () => {
        const url = app.freshSite();
        const tab = await visit(await browser.open(), url);
        for (const button of ["#theme", "#density", "#add"]) await tab.click(button);
        await expectStored(tab, "profile", "done");

        await visit(tab, url);
        await expectShown(tab, { ...DEFAULTS, theme: "dark", look: "dark compact", todos: [false] });
        expect(await tab.problems()).toEqual([]);

        await tab.page.setJavaScriptEnabled(false);
        await tab.goto(url);
        expect(await tab.page.evaluate(shown)).toEqual({ ...DEFAULTS, theme: "dark", look: "dark roomy" });
      });

      test("a Pinia store saves a $patch, and its state from the server does not overwrite that", async () => {
        const url = app.freshSite();
        const tab = await visit(await browser.open(), url);
        await tab.click("#accent");
        await expectStored(tab, "accent", "red");

        await visit(tab, url);
        await expectShown(tab, { ...DEFAULTS, accent: "red" });
        // The store did come with state from the server, where it showed the default.
        const html = await (await fetch(app.url())).text();
        expect(html).toMatch(/id="accent"[^>]*>blue<.*"pinia":.*"accent":/s);
        await expectStored(tab, "accent", "red");

        // What the server sent is a change like any other when the app asks for it.
        await tab.click("#accent");
        await expectStored(tab, "accent", "blue");
        expect(await tab.problems()).toEqual([]);
      });

      test("edits in place reach a second tab, and survive a reload", async () => {
        const url = app.freshSite();
        const first = await visit(await browser.open(), url);
        const second = await visit(await browser.open(), url);
        await second.click("#add");
        await second.click("#add");
        await second.type("#name", "!");
        const name = await second.evaluate(() => document.querySelector("#name").value);
        expect(name).toContain("!");
        const edited = { ...DEFAULTS, heading: `Hello, ${name}`, todos: [false, false] };
        await expectShown(first, edited);

        await first.bringToFront();
        await first.click("[type=checkbox]");
        edited.todos[0] = true;
        await expectShown(second, edited);
        for (const tab of [first, second]) {
          expect(await tab.problems()).toEqual([]);
          await visit(tab, url);
          await expectShown(tab, edited);
          expect(await tab.problems()).toEqual([]);
        }
      });
    },
    ["chromium"],
  );

  test("requests at the same time each get their own theme, and no other cookie reaches the HTML", async () => {
    const key = createStore("example", { driver: cookieDriver() }).key("theme", { default: "light" });
    // One that the schema refuses shows the default, as none does.
    const sent = Array.from({ length: 12 }, (_, index) => ["dark", undefined, "purple"][index % 3]);
    const request = async (theme) => {
      const cookie = `login=top-secret; ${theme ? setCookieHeader(key, theme).split(";")[0] : ""}`;
      return (await fetch(app.url(), { headers: { cookie } })).text();
    };
    const pages = await Promise.all(sent.map(request));
    const themes = sent.map((theme) => (theme === "dark" ? "dark" : "light"));
    expect(pages.map((html) => html.match(/<main[^>]* data-theme="(\w+)"/)[1])).toEqual(themes);
    expect(pages.map((html) => html.match(/<main[^>]* class="(\w+) roomy"/)[1])).toEqual(themes);
    expect(pages.join()).not.toMatch(/top-secret|purple/);
  });
});
