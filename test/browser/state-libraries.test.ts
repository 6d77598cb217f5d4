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
          window.app = openApp(library, medium === "IndexedDB" ? { driver: indexedDbDriver() } : {});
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
        if (text) app.add(text, "a");
        await app.flush().catch(() => {});
        return [app.texts(), app.key?.status().state];
      };

      test("opens what the real package wrote, migrates it, and loses nothing in a rollback", async () => {
        const tab = await open();
        const next = async (...args) => {
          await tab.reload();
          return tab.evaluate(visit, library, ...args);
        };
        await tab.evaluate(visit, library, { isOriginal: true }, "tea");
        const old = () => tab.evaluate((key) => localStorage.getItem(key), oldKey);
        expect(await old()).toBe(golden[library].original);
        expect(await next({ release: 2, keepOld: true })).toEqual([["tea!"], "saved"]);
        expect(await next({ release: 1, keepOld: true }, "rolled back")).toEqual([["rolled back"], "newer"]);
        expect(await next({ release: 2, keepOld: true })).toEqual([["tea!"], "saved"]);
        expect(await old()).toBe(golden[library].original);
      });

      test("gives the original's states for seeded programs, also after loading again", async () => {
        const tab = await open();
        const run = async (library, isOriginal) => {
          const states = [];
          for (const seed of [1, 20, 300, 4000]) {
            const app = openApp(library, { isOriginal });
            await app.ready();
            states.push(await runProgram(app, seed));
          }
          return states;
        };
        const theirs = await tab.evaluate(run, library, true);
        await tab.evaluate(() => localStorage.clear());
        expect(await tab.evaluate(run, library, false)).toEqual(theirs);
        expect(theirs.at(-1).at(-1).items.length).toBeGreaterThan(10);
        expect(await tab.problems()).toEqual([]);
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
            const freed = [openApp(library).texts(), localStorage.getItem(oldKey)];
            localStorage.clear();
            return [full, freed];
          },
          library,
          oldKey,
          golden[library].original,
        );
        expect(steps).toEqual([
          ["QUOTA", ["tea", "milk"], "unsaved", golden[library].original],
          [["tea", "milk"], null],
        ]);

        for (const corrupt of [oldKey, `${library}:todos`]) {
          await tab.goto("/blank");
          await tab.evaluate((key) => [localStorage.clear(), localStorage.setItem(key, '{"cut sh')], corrupt);
          await tab.goto("/");
          expect(await tab.evaluate(visit, library, {})).toEqual([[], "unreadable"]);
          expect(await tab.evaluate(visit, library, {}, "new")).toEqual([["new"], "saved"]);
          const backup = await tab.evaluate((key) => localStorage.getItem(key), `${library}#backup-1:todos`);
          expect(backup).toBe('{"cut sh');
        }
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
