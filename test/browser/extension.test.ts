import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { installExtension } from "./extension-site.js";
import { describeBrowsers } from "./harness/index.js";

const run = promisify(execFile);
const failure = (code, cause) => ({ code, message: expect.stringMatching(cause) });

/** What storage holds, read past Holdfast. */
async function stored(part, area, name) {
  const text = (await part("raw", area, "get", null))[`holdfast:app:${name}`];
  return text && JSON.parse(text).value;
}

describeBrowsers(
  "an extension",
  (browser) => {
    const inChromium = test.runIf(browser.engine === "chromium");

    test.each([0, 3])(
      "the worker, a page and two content scripts add 1, 100 times each, and end at 400, with %i stops of the worker",
      async (stops) => {
        const { tab, content, worker, openSite, openPage, stopWorker } = await installExtension(browser);
        const [second, page] = [await openSite(), await openPage()];
        const tally = () => stored(content, "local", "tally");
        const others = Promise.all([
          page("race", "page", 100),
          content("race", "first", 100),
          second.content("race", "second", 100),
        ]);
        for (let stop = 1; stop <= stops; stop++) {
          // Its answer is lost with it.
          worker("race", "worker", 100).catch(() => {});
          await expect.poll(async () => (await tally())?.total, { interval: 5 }).toBeGreaterThan(stop * 50);
          const life = await worker("life");
          await stopWorker();
          await expect.poll(() => worker("life")).not.toBe(life);
          if (stop === 1) expect((await tally()).total).toBeLessThan(400);
        }
        await Promise.all([others, worker("race", "worker", 100)]);

        const end = await tally();
        expect(end).toMatchObject({ total: 400, worker: 100, page: 100, first: 100, second: 100 });
        expect(end.turns, "changes of writer").toBeGreaterThan(100);
        for (const part of [worker, page, content, second.content]) {
          await expect.poll(async () => (await part("get", "local", "tally")).total).toBe(400);
          expect(await part("errors")).toEqual([]);
        }
        for (const site of [tab, second.tab]) {
          const held = await site.evaluate(async () => [
            localStorage.length + sessionStorage.length,
            document.cookie,
            await indexedDB.databases(),
          ]);
          expect(held).toEqual([0, "", []]);
          expect(await site.problems()).toEqual([]);
        }
      },
    );

    test("an adapter in a content script leaves the site's entry of that name alone", async () => {
      const { tab, content } = await installExtension(browser);
      const sites = { state: '{"state":{"count":50},"version":0}' };
      await tab.evaluate((items) => void Object.assign(localStorage, items), sites);
      expect(await content("zustand", 1)).toBe(1);
      expect(await tab.evaluate(() => ({ ...localStorage }))).toEqual(sites);
    });

    test("a worker that is stopped just before or after it stores an update neither loses nor doubles it", async () => {
      const { content, worker, openSite, stopWorker } = await installExtension(browser);
      const other = await openSite();
      await content("add", "local", "count");
      let count = 1;
      for (const [isStored, isOverwritten] of [[false], [true], [true, true]]) {
        await worker("hangWrites", isStored ?? false);
        const adding = content("add", "local", "count");
        await expect.poll(() => worker("seen")).toEqual(["hanging"]);
        if (isOverwritten) {
          // As another writer would leave it, who came before the sender could ask again.
          const name = "holdfast:app:count";
          const entry = JSON.parse((await other.content("raw", "local", "get", name))[name]);
          const next = { ...entry, revision: entry.revision + 1, value: entry.value + 1 };
          await other.content("raw", "local", "set", { [name]: JSON.stringify(next) });
          count++;
        }
        await stopWorker();
        expect(await adding).toBeNull();
        expect(await stored(content, "local", "count")).toBe(++count);
        expect(await content("get", "local", "count")).toBe(count);
      }
      expect(await content("errors")).toEqual([]);
    });

    test("passes the driver suite in a page, a content script and the worker", async () => {
      const { content, worker, openPage } = await installExtension(browser);
      const odd = "\0\ud800\ufdd0\ufffe\uffff\u2028🌱";
      for (const area of ["local", "sync"]) {
        expect(await content("set", area, "odd", odd)).toBeNull();
        expect(await worker("get", area, "odd")).toBe(odd);
      }
      for (const [part, area] of [
        [await openPage(), "local"],
        [content, "local"],
        [worker, "session"],
      ] as const) {
        const results = Object.entries(await part("suite", area));
        expect(results.filter(([, result]) => result !== "passed")).toEqual([]);
        expect(results.length).toBeGreaterThanOrEqual(14);
      }
    });

    test("collections and adapters are shared, and a clear leaves the extension's other items", async () => {
      const { content, worker } = await installExtension(browser);
      await worker("raw", "sync", "set", { "app:mine": 1 });
      // More rows than `sync` allows writes in a minute.
      const added = [content("addRows", "sync", "a", 150), worker("addRows", "sync", "b", 50)];
      expect(await Promise.all(added)).toEqual([null, null]);
      for (const part of [content, worker]) await expect.poll(() => part("countRows", "sync")).toBe(200);
      await content("clear", "sync");
      await expect.poll(() => worker("countRows", "sync")).toBe(0);
      expect(Object.keys(await worker("raw", "sync", "get", null)).sort()).toEqual([
        "app:mine",
        "holdfast#pass",
        "holdfast:app#cleared",
      ]);

      await Promise.all([content("zustand", 20), worker("zustand", 20)]);
      for (const part of [content, worker]) await expect.poll(() => part("zustand", 0)).toBe(40);
    });

    test("a tab, a page and a popup that close keep their last writes", async () => {
      const { content, openSite, openPage, stopWorker, tab } = await installExtension(browser);
      let count = 0;
      async function leave(id, part, close) {
        await part("leavePending", id);
        await close();
        await expect.poll(() => content("get", "local", "count"), { message: id }).toBe(++count);
        expect(await content("get", "local", `note-${id}`), id).toBe(id);
      }
      const site = await openSite();
      const withNoWorker = (close) => async () => {
        if (browser.engine === "chromium") await stopWorker();
        await close();
      };
      await leave(
        "leaving",
        site.content,
        withNoWorker(() => site.tab.reload()),
      );
      await leave(
        "closing",
        site.content,
        withNoWorker(() => site.tab.close()),
      );
      const page = await openPage();
      await leave("page", page, () => page("close"));
      await tab.bringToFront();
      const popup = await openPage("openPopup");
      await leave("popup", popup, () => popup("close"));
      const notes = async () =>
        Object.keys(await content("raw", "local", "get", null)).filter((name) => name.includes("#note"));
      await expect.poll(notes).toEqual([]);
    });

    describe("limits", () => {
      test("a burst of typing on sync stays within the rate, and its last value is saved", async () => {
        const { content, worker, openPage } = await installExtension(browser);
        const text = "0123456789".repeat(25);
        expect(await (await openPage())("type", text)).toBeLessThan(90);
        expect(await stored(content, "sync", "note")).toBe(text);
        expect(await worker("errors")).toEqual([]);
      });

      test("a popup that closes while sync makes it wait keeps its last value", async () => {
        const { content, worker, openPage } = await installExtension(browser);
        const popup = await openPage("openPopup");
        await worker("raw", "session", "set", { "holdfast#pace": Date.now() + 600_000 });
        await popup("typeAndClose", "typed");
        await expect.poll(() => content("get", "sync", "note")).toBe("typed");
      });

      test("sync refuses an item that is too large, and one that does not fit, and saves those beside them", async () => {
        const { content, worker } = await installExtension(browser);
        expect(await content("setMany", "sync", { fits: 8000, large: 8200 })).toEqual([
          null,
          failure("TOO_LARGE", /8,192 bytes an item/),
        ]);
        expect(await content("set", "sync", "tags", "<", 1400)).toEqual(failure("TOO_LARGE", /8,192/));
        expect(await content("state", "sync", "large")).toBe("unsaved");

        const many = Object.fromEntries(Array.from({ length: 14 }, (_, index) => [`n${index}`, 8000]));
        const outcomes = await content("setMany", "sync", { ...many, small: 1 });
        const full = failure("QUOTA", /102,400 bytes/);
        expect(outcomes).toEqual([...Array(11).fill(null), full, full, full, null]);
        await worker("raw", "sync", "remove", "holdfast:app:fits");
        expect(await content("set", "sync", "n13", "x", 8000)).toBeNull();
      });

      test("sync refuses a 513th item, and still changes the others", async () => {
        const { worker } = await installExtension(browser);
        await worker("set", "sync", "old", "x");
        await worker("raw", "sync", "set", { ...Array(511).fill(0) });
        expect(await worker("setMany", "sync", { added: 1, old: 500 })).toEqual([
          failure("QUOTA", /512 items/),
          null,
        ]);
      });

      inChromium("other code that uses up the writes of sync causes QUOTA", async () => {
        const { content, worker } = await installExtension(browser);
        await Promise.allSettled(Array.from({ length: 121 }, (_, n) => worker("raw", "sync", "set", { n })));
        expect(await content("add", "sync", "count")).toEqual(failure("QUOTA", /PER_MINUTE/));
      });

      test("a full area gives QUOTA, and keeps the old value", async () => {
        const { worker } = await installExtension(browser);
        // Firefox's `local` is limited only by the disk.
        for (const area of browser.engine === "chromium" ? ["local", "session"] : ["session"]) {
          await worker("set", area, "note", "kept");
          expect(await worker("set", area, "note", "x", 11_000_000)).toEqual(failure("QUOTA", /10 MB/));
          expect(await stored(worker, area, "note")).toBe("kept");
        }
      });
    });

    describe("UNAVAILABLE names the cure", () => {
      test("without the storage permission", async () => {
        const { content, worker } = await installExtension(browser, { permissions: [] });
        for (const part of [content, worker])
          expect(await part("add", "local", "count")).toEqual(failure("UNAVAILABLE", /Add "storage"/));
      });

      test("without serveExtension(), in a content script. Pages and the worker share their lock", async () => {
        const { content, worker, openPage } = await installExtension(browser, { serves: false });
        expect(await content("add", "local", "count")).toEqual(failure("UNAVAILABLE", /serveExtension\(\)/));
        const page = await openPage();
        await Promise.all([page("race", "page", 30), worker("race", "worker", 30)]);
        expect(await stored(content, "local", "tally")).toMatchObject({ total: 60 });
      });

      // Firefox ends the old content scripts.
      inChromium("in a content script that an update has orphaned", async () => {
        const { tab, content, worker } = await installExtension(browser);
        await content("add", "local", "count");
        // Chrome never answers a call that is under way, such as the read that follows a write.
        await content("raw", "local", "get", null);
        await worker("reloadExtension");
        await expect.poll(() => content("raw", "local", "get", null).catch(String)).toBeTypeOf("string");
        expect(await content("add", "local", "count")).toEqual(failure("UNAVAILABLE", /reload the page/));
        expect(await content("get", "local", "count")).toBe(2);
        expect(await tab.problems()).toEqual([]);
      });
    });

    describe("the worker", () => {
      const write = (key) => [{ key, text: "forged" }];

      test("keeps session closed to content scripts, until the extension opens it", async () => {
        const { content, worker } = await installExtension(browser);
        await worker("set", "session", "count", 1);
        expect(await content("add", "session", "count")).toEqual(failure("UNAVAILABLE", /setAccessLevel/));
        for (const pass of [undefined, "", "guess"]) {
          const reply = await content("request", {
            area: "session",
            writes: write("app:count"),
            pass,
          });
          expect(reply).toEqual({ holdfast: "wrong pass" });
        }
        expect(await stored(worker, "session", "count")).toBe(1);
        if (browser.engine === "firefox") return;

        await worker("raw", "session", "setAccessLevel", { accessLevel: "TRUSTED_AND_UNTRUSTED_CONTEXTS" });
        expect(await content("flush", "session")).toBeNull();
        expect(await stored(worker, "session", "count")).toBe(2);
        await worker("raw", "local", "setAccessLevel", { accessLevel: "TRUSTED_CONTEXTS" });
        expect(await content("add", "local", "count")).toEqual(failure("UNAVAILABLE", /setAccessLevel/));
      });

      test("writes only our items, and leaves the extension's own messages and ports alone", async () => {
        const { content, worker } = await installExtension(browser, { hasOwnListeners: true });
        expect(await content("add", "local", "count")).toBeNull();
        expect(await content("ownPort")).toBe("welcome");
        expect(await worker("seen")).toEqual([]);

        await worker("raw", "local", "set", { token: "secret" });
        const before = await worker("raw", "local", "get", null);
        const pass = before["holdfast#pass"];
        expect(await content("request", { area: "local", writes: write("token"), pass })).toEqual({
          holdfast: [true],
        });
        expect(await worker("raw", "local", "get", null)).toEqual({ ...before, "holdfast:token": "forged" });
      });
    });

    inChromium("examples/extension counts each tab on its badge, and keeps the popup's note", async () => {
      const cwd = join(root, "examples/extension");
      if (!existsSync(join(cwd, "node_modules")))
        await run("npm", ["install", "--no-save", "--include=dev", "--ignore-scripts"], { cwd });
      await run(process.execPath, ["build.js"], { cwd });
      await browser.install(join(cwd, "dist"));
      const [tab] = await (await browser.serve("sandboxed.ts")).openTabs(3, "/blank");
      const worker = await tab.page.browser().waitForTarget((target) => target.url().endsWith("/worker.js"));
      const popup = await browser.open(worker.url().replace("worker.js", "popup.html"));
      await expect.poll(() => popup.evaluate(() => chrome.action.getBadgeText({}))).toBe("3");
      await popup.waitFor(() => !document.querySelector("textarea").disabled);
      await popup.type("textarea", "milk");
      await popup.reload();
      const shown = () => ["output", "textarea"].map((tag) => document.querySelector(tag).value);
      await expect.poll(() => popup.evaluate(shown)).toEqual(["3", "milk"]);
      expect(await popup.problems()).toEqual([]);
    });

    describe("the manual's recipes take over", () => {
      test.each([
        [1, "a.example"],
        [2, ["a.example"]],
      ])("what WXT has stored at version %i, from two parts at once", async (version, value) => {
        const { content, worker } = await installExtension(browser, { hasRecipes: true });
        await worker("storeWithWxt", value, version);
        await Promise.all([
          content("adopted", "blocked", "b.example"),
          worker("adopted", "blocked", "c.example"),
        ]);
        expect((await stored(worker, "local", "blocked")).sort()).toEqual([
          "a.example",
          "b.example",
          "c.example",
        ]);
        const names = Object.keys(await worker("raw", "local", "get", null));
        expect(names.filter((name) => !name.startsWith("holdfast"))).toEqual([]);
      });

      test("what Plasmo has stored", async () => {
        const { content, worker } = await installExtension(browser, { hasRecipes: true });
        await worker("storeWithPlasmo", { dark: true });
        expect(await content("adopted", "theme")).toEqual({ dark: true });
        await expect.poll(() => stored(worker, "sync", "theme")).toEqual({ dark: true });
        await expect.poll(() => worker("raw", "sync", "get", "theme")).toEqual({});
      });
    });
  },
  ["chromium", "firefox"],
  { takesExtensions: true },
);
