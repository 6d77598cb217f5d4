import { describe, expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

describeBrowsers(
  "fromStorage",
  (browser) => {
    describe.each(["localforage", "idb-keyval"])("on %s, beside other code's items", (library) => {
      async function open() {
        const tab = await (await browser.serve("libraries.ts")).open();
        await tab.evaluate(async (library) => {
          window.storage = storages[library];
          // localforage turns every key into a string.
          window.foreign = library === "localforage" ? ["photo"] : ["photo", 7, ["a", 1], new Date(0)];
          for (const key of foreign) await storage.setItem(key, new Blob(["theirs"]));
          window.store = createStore("app", { driver: fromStorage(storage), onError() {} });
        }, library);
        return tab;
      }

      test("passes the driver suite, which lists and clears, and leaves those items", async () => {
        const tab = await open();
        const [passed, left] = await tab.evaluate(async () => {
          const cases = driverSuite(() => fromStorage(storage));
          for (const { run } of cases) await run();
          const texts = foreign.map(async (key) => (await storage.getItem(key)).text());
          return [cases.map(({ name }) => name), await Promise.all(texts)];
        });
        expect(passed).toContain("a store lists and clears its own names, and no others");
        expect(new Set(left)).toEqual(new Set(["theirs"]));
      });

      test("an object under one of our names is not overwritten, and clear() removes it", async () => {
        const tab = await open();
        const outcome = await tab.evaluate(async () => {
          await storage.setItem("app:n", { theirs: true });
          const key = store.key("n", { default: 0 });
          key.set(1);
          const code = await key.flush().catch(({ code }) => code);
          return [code, await storage.getItem("app:n"), await store.clear(), await store.names()];
        });
        expect(outcome).toEqual(["UNSUPPORTED", { theirs: true }, ["n"], []]);
      });
    });
  },
  ["chromium"],
);
