// Builds and drives examples/sveltekit, which uses the built package: run `npm run build` first.
import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { setCookieHeader } from "holdfast/server";
import { describe, expect, test } from "vitest";
import { selectedEngines } from "../../scripts/browsers.js";
import { serveExample } from "../support/example-app.js";
import { describeBrowsers } from "./harness/index.js";

const DEFAULTS = {
  theme: "light",
  avatar: "/circle.svg",
  mood: "<i>calm</i>",
  heading: "Hello, Guest",
  todos: [],
};
const CHANGED = { ...DEFAULTS, theme: "dark", avatar: "/square.svg", mood: "<b>busy</b>" };

const shown = () => ({
  theme: document.querySelector("main").dataset.theme,
  avatar: document.querySelector("img").getAttribute("src"),
  mood: [...document.querySelector("#mood").children].map((child) => child.outerHTML).join(),
  heading: document.querySelector("h1").textContent,
  todos: [...document.querySelectorAll("[type=checkbox]")].map((box) => box.checked),
});

describe.runIf(selectedEngines().includes("chromium"))("the SvelteKit example", () => {
  const app = serveExample("sveltekit", {
    build: ["node_modules/vite/bin/vite.js", "build"],
    serve: ["build"],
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

  /** Resolves once storage holds CHANGED. */
  async function change(tab) {
    for (const button of ["#theme", "#square", "#busy"]) await tab.click(button);
    await expectStored(tab, "mood", "busy");
  }

  describeBrowsers(
    "in a browser",
    (browser) => {
      test("a cookie is in the HTML and localStorage follows, in src and {@html} too, with no mismatch", async () => {
        const url = app.freshSite();
        const tab = await visit(await browser.open(), url);
        await change(tab);
        await tab.click("#add");
        await expectStored(tab, "profile", "done");

        await visit(tab, url);
        await expectShown(tab, { ...CHANGED, todos: [false] });
        expect(await tab.problems()).toEqual([]);

        await tab.page.setJavaScriptEnabled(false);
        await tab.goto(url);
        expect(await tab.page.evaluate(shown)).toEqual({ ...DEFAULTS, theme: "dark" });
      });

      test("a page reached by client-side navigation never shows a default, and follows other tabs", async () => {
        const url = app.freshSite();
        const other = await visit(await browser.open(), url);
        await change(other);
        const tab = await visit(await browser.open(), `${url}card`);
        await expectShown(tab, CHANGED);

        await tab.evaluate(() => {
          window.changes = [];
          const note = ({ oldValue, addedNodes }) => [
            oldValue,
            ...[...addedNodes].map((node) => node.outerHTML),
          ];
          const observer = new MutationObserver((records) => changes.push(...records.flatMap(note)));
          observer.observe(document.body, { subtree: true, childList: true, attributeOldValue: true });
        });
        await tab.click('a[href="/"]');
        await tab.waitFor(() => !!document.querySelector("#add"));
        await expectShown(tab, CHANGED);
        const seen = await tab.evaluate(() => changes.join());
        expect(seen).toContain("square.svg");
        expect(seen).not.toMatch(/circle|calm/);

        await other.bringToFront();
        await other.click("#add");
        await expectShown(tab, { ...CHANGED, todos: [false] });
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
    expect(pages.join()).not.toMatch(/top-secret|purple/);
  });
});
