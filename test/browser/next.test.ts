// Builds and drives examples/next, which uses the built package: run `npm run build` first.
import { describe, expect, test } from "vitest";
import { selectedEngines } from "../../scripts/browsers.js";
import { serveExample } from "../support/example-app.js";
import { type Browser, describeBrowsers } from "./harness/index.js";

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

/** Runs before the page's own scripts, and keeps IndexedDB busy until `window.isReleased`. */
function holdIndexedDb() {
  indexedDB.open("holdfast").onsuccess = ({ target }) => {
    const entries = target.result.transaction("holdfast", "readwrite").objectStore("holdfast");
    const spin = () => {
      if (!window.isReleased) entries.count().onsuccess = spin;
    };
    spin();
  };
}

/** The form of examples/next/app/booking, as a user works it. */
async function openBooking(browser: Browser, url: string) {
  const tab = await browser.open(url);
  const loaded = () => tab.waitFor(() => !document.querySelector("fieldset").disabled);
  const values = () => tab.evaluate(() => [...document.querySelectorAll("input")].map(({ value }) => value));
  const input = (name) => `[name="${name}"]`;
  await loaded();
  return {
    tab,
    loaded,
    values,
    shows: (expected) => expect.poll(values).toEqual(expected),
    /** Presses the keys at the end of a field. "\b" is Backspace. */
    async type(name, keys) {
      await tab.click(input(name));
      await tab.page.keyboard.press("End");
      for (const key of keys) await tab.page.keyboard.press(key === "\b" ? "Backspace" : key);
    },
    addGuest: () => tab.click("[type=button]"),
    /** Clicks Send, and holds the request until `answer` is called. */
    async send() {
      await tab.page.setRequestInterception(true);
      const isPost = (request) => request.method() === "POST";
      const hold = (request) => isPost(request) || request.continue();
      tab.page.on("request", hold);
      const [request] = await Promise.all([tab.page.waitForRequest(isPost), tab.click("[type=submit]")]);
      return {
        booking: JSON.parse(request.postData()),
        async answer(status) {
          await request.respond({ status });
          await tab.waitFor(() => !document.querySelector("[type=submit]").disabled);
          tab.page.off("request", hold);
          await tab.page.setRequestInterception(false);
        },
      };
    },
    /** Checks what storage holds, by what a new tab comes to show. */
    async hasSaved(expected) {
      const other = await openBooking(browser, url);
      await other.shows(expected);
      await other.tab.close();
    },
  };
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

  describeBrowsers(
    "the draft of a react-hook-form",
    (browser) => {
      describe.each(["local", "indexeddb"])("on the %s driver", (driver) => {
        const freshUrl = () => `${app.freshSite()}booking?driver=${driver}`;
        async function filledIn(url = freshUrl()) {
          const form = await openBooking(browser, url);
          await form.type("email", "a@example.com");
          await form.addGuest();
          await form.type("guests.0.name", "A");
          return form;
        }

        test("a hydrated page shows the draft, and the first keystroke adds to it", async () => {
          const form = await filledIn();
          await form.hasSaved(["a@example.com", "1", "A"]);
          await form.tab.reload();
          await form.loaded();
          expect(await form.values()).toEqual(["a@example.com", "1", "A"]);
          await form.type("nights", "4");
          await form.hasSaved(["a@example.com", "14", "A"]);
          expect(await form.tab.problems()).toEqual([]);
        });

        test("an empty number field is saved, and so is what follows", async () => {
          const form = await filledIn();
          await form.type("nights", "\b");
          await form.type("guests.0.name", "B");
          await form.hasSaved(["a@example.com", "", "AB"]);
          // On the way, the field holds text that is no number, which must not be written over.
          await form.type("nights", "-1.05");
          await form.hasSaved(["a@example.com", "-1.05", "AB"]);
        });

        test("a half-typed address is saved, though the form refuses to send it", async () => {
          const form = await openBooking(browser, freshUrl());
          await form.type("email", "a@");
          await form.tab.click("[type=submit]");
          await form.type("nights", "4");
          await form.hasSaved(["a@", "14"]);
          expect(await form.tab.evaluate(() => document.forms[0].textContent)).toContain("Invalid email");
        });

        test("what is typed during a send is kept, and a draft that was sent whole is emptied", async () => {
          const form = await filledIn();
          const first = await form.send();
          expect(first.booking).toEqual({ email: "a@example.com", nights: 1, guests: [{ name: "A" }] });
          await form.type("guests.0.name", "B");
          await first.answer(204);
          expect(await form.values()).toEqual(["a@example.com", "1", "AB"]);
          await form.hasSaved(["a@example.com", "1", "AB"]);

          await (await form.send()).answer(500);
          expect(await form.values()).toEqual(["a@example.com", "1", "AB"]);

          const other = await openBooking(browser, form.tab.page.url());
          await other.shows(["a@example.com", "1", "AB"]);
          await (await form.send()).answer(204);
          await form.shows(["", "1"]);
          await other.shows(["", "1"]);
        });

        test("two tabs that edit different fields keep both, also in a row that has just been added", async () => {
          const url = freshUrl();
          const [a, b] = [await openBooking(browser, url), await openBooking(browser, url)];
          await a.addGuest();
          await b.shows(["", "1", ""]);
          await a.type("guests.0.name", "A");
          await b.type("email", "b@");
          for (const form of [a, b]) await form.shows(["b@", "1", "A"]);
        });
      });

      test("the form takes no keys until a slow driver has loaded its draft", async () => {
        const form = await openBooking(browser, `${app.freshSite()}booking?driver=indexeddb`);
        await form.type("email", "a@");
        await form.hasSaved(["a@", "1"]);
        const { page } = form.tab;
        await page.evaluateOnNewDocument(holdIndexedDb);
        await form.tab.bringToFront();
        await form.tab.reload();
        // React marks the elements that it has hydrated.
        await form.tab.waitFor(() => Object.keys(document.querySelector("input")).length > 0);
        await page.type("[name=email]", "x");
        expect(await form.values()).toEqual(["", "1"]);

        await form.tab.evaluate(() => (window.isReleased = true));
        await form.loaded();
        await form.type("email", "b");
        await form.hasSaved(["a@b", "1"]);
        expect(await form.tab.problems()).toEqual([]);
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
