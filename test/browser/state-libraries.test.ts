import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import golden from "../fixtures/state-adapters.json";
import { describeBrowsers } from "./harness/index.js";

const libraries = Object.keys(golden);
const oldKeyOf = (library) => (library === "redux" ? "persist:todos" : "todos");
const head =
  "<script>__VUE_OPTIONS_API__ = __VUE_PROD_HYDRATION_MISMATCH_DETAILS__ = true; __VUE_PROD_DEVTOOLS__ = false</script>";

describeBrowsers("the state libraries in four tabs", (browser) => {
  // One test, since opening the tabs takes longer than a race.
  test("each tab adds 100 rows, and all end with the 400 that were shown", async () => {
    const tabs = await (await browser.serve("state-libraries.tsx", { head, mode: "production" })).openTabs(4);
    const inAll = (work, ...args) => Promise.all(tabs.map((tab) => tab.evaluate(work, ...args)));
    for (const medium of ["localStorage", "IndexedDB"]) {
      for (const library of libraries) {
        const open = (library, medium) => {
          // Three of the originals would share one entry.
          const name = `${library} on ${medium}`;
          window.app = openApp(library, {
            name,
            driver: medium === "IndexedDB" ? indexedDbDriver() : undefined,
          });
        };
        await inAll(open, library, medium);
        const shown = await inAll(async () => {
          const ids = [];
          for (let step = 1; step <= 100; step++) {
            ids.push(app.add(step));
            if (step % 20 === 0) await app.flush();
            else if (step % 10 === 0) await nextTask();
          }
          return ids;
        });
        const race = `${library} on ${medium}`;
        const ids = () => app.state().items.map(({ id }) => id);
        for (const tab of tabs) {
          await expect
            .poll(async () => (await tab.evaluate(ids)).sort(), { message: race })
            .toEqual(shown.flat().sort());
        }
        const states = await inAll(() => app.state());
        for (const state of states) expect(state, race).toEqual(states[0]);
        if (library !== "pinia") expect(states[0].count, race).toBe(400);
      }
    }
    // The originals' own createJSONStorage hides the storage behind it.
    for (const library of ["zustand", "jotai"]) {
      await inAll((library) => {
        window.counter = counterOnTheirStorage[library]();
      }, library);
      await inAll(async () => {
        for (let step = 1; step <= 50; step++) {
          counter.add();
          if (step % 2) await counter.key.flush();
        }
      });
      for (const tab of tabs)
        await expect.poll(() => tab.evaluate(() => counter.get()), { message: library }).toBe(200);
    }
    for (const tab of tabs) expect(await tab.problems()).toEqual([]);
  });

  test("all 400 rows are kept beside a tab that keeps reloading, and writes as it goes", async () => {
    const site = await browser.serve("state-libraries.tsx", { head, mode: "production" });
    const [restless, ...tabs] = await site.openTabs(5);
    const inAll = (work, ...args) => Promise.all(tabs.map((tab, own) => tab.evaluate(work, own, ...args)));
    for (const setup of [...libraries, "their storage"]) {
      await inAll((_, setup) => openAs(setup), setup);
      for (let round = 0; round < 4; round++) {
        await restless.evaluate((setup) => {
          openAs(setup);
          addEventListener("pagehide", () => app.add("closing"));
        }, setup);
        const adding = inAll(async (own, round) => {
          for (let step = 0; step < 25; step++) {
            app.add("confirmed", `${own}.${round}.${step}`);
            await app.flush();
          }
        }, round);
        await Promise.all([adding, restless.reload()]);
      }
      const confirmed = () => app.texts().filter((text) => text === "confirmed").length;
      await restless.evaluate((setup) => openAs(setup), setup);
      for (const tab of [...tabs, restless])
        await expect.poll(() => tab.evaluate(confirmed), { message: setup }).toBe(400);
    }
  }, 300_000);
});

describeBrowsers("zustand on localforage", (browser) => {
  test("a row that is added on the way to the next page is kept, 20 times of 20", async () => {
    // As a near server would. With none, a busy machine may close the page before any write has reached IndexedDB.
    const routes = { "/": () => sleep(30, {}) };
    const tab = await (await browser.serve("cart.ts", { mode: "production", routes })).open();
    for (let visit = 1; visit <= 20; visit++) {
      await tab.evaluate((visit) => addAndLeave(visit), visit);
      await tab.waitFor(
        (visit) => location.search === `?${visit}` && window.cart?.persist.hasHydrated(),
        visit,
      );
    }
    expect(await tab.evaluate(() => cart.getState().rows.length)).toBe(20);
  });
});

describeBrowsers(
  "the adapter for",
  (browser) => {
    describe.each(libraries)("%s", (library) => {
      const oldKey = oldKeyOf(library);
      const open = async () => (await browser.serve("state-libraries.tsx", { head })).open();
      /** A visit of a release: it loads, may add a row, and tells what it shows. */
      const visit = async (library, options, text?) => {
        const app = openApp(library, options);
        await app.ready();
        if (text) app.add(text, text === "tea" ? "a" : text);
        await app.flush().catch(() => {});
        return [app.texts(), app.key?.status().state];
      };

      test("the original and ours in turn each find all that was stored, in the original's entry", async () => {
        const tab = await open();
        const texts = [];
        for (const isOriginal of [true, false, true, false]) {
          texts.push(texts[0] ? `row ${texts.length}` : "tea");
          expect((await tab.evaluate(visit, library, { isOriginal }, texts.at(-1)))[0]).toEqual(texts);
          const stored = await tab.evaluate((key) => localStorage.getItem(key), oldKey);
          if (texts.length === 1) expect(stored).toBe(golden[library].original);
          await tab.reload();
        }
        const names = await tab.evaluate(() => Object.keys(localStorage).sort());
        expect(names).toEqual([oldKey, `${library}#revision:${oldKey}`].sort());
        expect(await tab.problems()).toEqual([]);
      });

      test("migrates what the real package wrote, and loses nothing in a rollback", async () => {
        const tab = await open();
        const next = async (...args) => {
          await tab.reload();
          return tab.evaluate(visit, library, ...args);
        };
        await tab.evaluate(visit, library, { isOriginal: true }, "tea");
        expect(await next({ release: 2 })).toEqual([["tea!"], "saved"]);
        expect(await next({ release: 1 }, "rolled back")).toEqual([["rolled back"], "newer"]);
        expect(await next({ release: 2 })).toEqual([["tea!"], "saved"]);
      });

      test("gives the original's states and bytes for seeded programs, also after loading again", async () => {
        const tab = await open();
        const run = async (library, isOriginal, oldKey) => {
          const steps = [];
          for (const seed of [1, 20, 300, 4000]) {
            const app = openApp(library, { isOriginal });
            await app.ready();
            steps.push(...(await runProgram(app, seed, () => localStorage.getItem(oldKey))));
          }
          return steps;
        };
        const theirs = await tab.evaluate(run, library, true, oldKey);
        await tab.evaluate(() => localStorage.clear());
        await tab.reload();
        expect(await tab.evaluate(run, library, false, oldKey)).toEqual(theirs);
        expect(theirs.at(-1).state.items.length).toBeGreaterThan(10);
        expect(new Set(theirs.map(({ bytes }) => bytes)).size).toBeGreaterThan(10);
        expect(await tab.problems()).toEqual([]);
      });

      test("saves a state that fills over half of localStorage", async () => {
        const tab = await open();
        await tab.evaluate(async (library) => {
          const app = openApp(library, { isOriginal: true });
          await app.ready();
          app.add("x".repeat(3_000_000));
          await app.flush();
        }, library);
        for (const rows of [2, 3]) {
          await tab.reload();
          const saved = await tab.evaluate(async (library) => {
            const app = openApp(library);
            app.add("more");
            await app.flush();
            return [app.texts().length, app.key.status().state];
          }, library);
          expect(saved).toEqual([rows, "saved"]);
        }
      });

      test("another tab's removeItem or clear() is a sign-out", async () => {
        const site = await browser.serve("state-libraries.tsx", { head });
        const [ours, theirs] = await site.openTabs(2);
        await ours.evaluate((library) => void Object.assign(window, { app: openApp(library) }), library);
        for (const method of ["removeItem", "clear"]) {
          await ours.evaluate(() => app.add("private") && app.flush());
          await theirs.waitFor((key) => localStorage.getItem(key)?.includes("private"), oldKey);
          await theirs.evaluate((method, key) => localStorage[method](key), method, oldKey);
          await ours.waitFor(() => app.texts().length === 0);
        }
        await ours.evaluate(() => app.add("next") && app.flush());
        await ours.reload();
        expect(await ours.evaluate(visit, library, {})).toEqual([["next"], "saved"]);
      });

      test("loses nothing to a full disk or a corrupt entry", async () => {
        const tab = await open();
        const steps = await tab.evaluate(
          async (library, oldKey, old) => {
            localStorage.setItem(oldKey, old);
            fillStorage();
            const app = openApp(library);
            app.add("milk");
            const code = await app.flush().catch(({ code }) => code);
            const full = [code, app.texts(), app.key.status().state, localStorage.getItem(oldKey)];
            localStorage.removeItem("filler0");
            await app.flush();
            const freed = localStorage.getItem(oldKey).includes("milk");
            localStorage.clear();
            return [full, freed];
          },
          library,
          oldKey,
          golden[library].original,
        );
        expect(steps).toEqual([["QUOTA", ["tea", "milk"], "unsaved", golden[library].original], true]);

        await tab.goto("/blank");
        await tab.evaluate((key) => localStorage.setItem(key, '{"cut sh'), oldKey);
        await tab.goto("/");
        expect(await tab.evaluate(visit, library, {})).toEqual([[], "unreadable"]);
        expect(await tab.evaluate(visit, library, {}, "new")).toEqual([["new"], "saved"]);
        const backup = await tab.evaluate((key) => localStorage.getItem(key), `${library}#backup-1:todos`);
        expect(backup).toBe('{"cut sh');
      });

      test("renders what is stored at once, but hydrates with what the server showed", async () => {
        const tab = await open();
        await tab.evaluate(visit, library, {}, "tea");
        for (const hydrates of [false, true]) {
          await tab.evaluate(
            (library, hydrates) => {
              renders.length = 0;
              document.body.innerHTML = `<div>${hydrates ? "<p>0 added</p>" : ""}</div>`;
              views[library](document.body.firstChild, hydrates);
            },
            library,
            hydrates,
          );
          await tab.waitFor(() => document.body.textContent === "1 added");
          expect(await tab.evaluate(() => renders[0])).toBe(hydrates ? 0 : 1);
        }
        expect(await tab.problems()).toEqual([]);
      });
    });
  },
  ["chromium"],
);
