// Runs the blocks of docs/recipes.md. Where one avoids a trap, a second test shows that the trap is real.
import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { examplesOf } from "../support/manual.js";
import { describeBrowsers } from "./harness/index.js";

// Inside the project, so that the blocks find its packages.
const folder = join(root, ".cache", `recipes-${randomUUID()}`);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** Writes a page script for the block that has `name`, with the text `without` taken out. */
function scriptOf(name: string, without = "") {
  const { code } = examplesOf("docs/recipes.md", folder).find(({ code }) => code.includes(name))!;
  const own = join(folder, randomUUID());
  mkdirSync(own, { recursive: true });
  writeFileSync(join(own, "block.tsx"), code.replaceAll(without, ""));
  writeFileSync(
    join(own, "page.ts"),
    `import * as apps from ${JSON.stringify(join(root, "test/browser/pages/recipes.tsx"))};
    import * as recipe from "./block.tsx";
    Object.assign(window, apps, { recipe });`,
  );
  return join(own, "page.ts");
}

describeBrowsers(
  "the manual's recipes",
  (browser) => {
    describe("a photo beside a row", () => {
      const open = async () => (await browser.serve(scriptOf("addPhoto"))).open();
      const add = () => recipe.addPhoto("Beach", new Blob([Uint8Array.of(0, 255, 7)], { type: "image/png" }));
      const remove = () => recipe.removePhoto(recipe.photos.get()[0]);

      async function storedIn(tab) {
        await tab.reload();
        return tab.evaluate(async () => {
          await recipe.photos.ready();
          const rows = recipe.photos.get().map(async (photo) => {
            const file = await recipe.fileOf(photo);
            return [photo.caption, file.type, ...new Uint8Array(await file.arrayBuffer())];
          });
          return { rows: await Promise.all(rows), blobs: (await blobNames()).length };
        });
      }
      const ONE = { rows: [["Beach", "image/png", 0, 255, 7]], blobs: 1 };
      const NONE = { rows: [], blobs: 0 };

      test("survives a reload, and goes with its row", async () => {
        const tab = await open();
        await tab.evaluate(add);
        expect(await storedIn(tab)).toEqual(ONE);
        await tab.evaluate(remove);
        expect(await storedIn(tab)).toEqual(NONE);
      });

      test("gets no row if the file does not fit", async () => {
        const tab = await open();
        await tab.evaluate(() => refuseWrites("keyval"));
        await expect(tab.evaluate(add)).rejects.toMatchObject({ name: "QuotaExceededError" });
        expect(await storedIn(tab)).toEqual(NONE);
      });

      test("keeps its file if the row cannot be removed", async () => {
        const tab = await open();
        await tab.evaluate(add);
        await tab.evaluate(() => refuseWrites("holdfast"));
        await expect(tab.evaluate(remove)).rejects.toMatchObject({ code: "QUOTA" });
        expect(await storedIn(tab)).toEqual(ONE);
      });
    });

    describe("a window that opens after a write to sessionStorage", () => {
      async function previewed(without?) {
        const tab = await (await browser.serve(scriptOf("openPreview", without))).open();
        await tab.evaluate(() => showPreviewButton());
        await tab.click("button");
        await tab.waitFor(() => !!window.opened?.recipe);
        return tab.evaluate(() => {
          const text = opened.recipe.preview.get();
          opened.close();
          return text;
        });
      }

      test("has the value", async () => expect(await previewed()).toBe("Dear reader"));
      test("lacks it without the flush", async () =>
        expect(await previewed("await preview.flush();")).toBe(""));
    });

    describe.each([18, 19])("a stored theme above a Suspense boundary, in React %i", (react) => {
      async function hydrate({ hasReadingParent = false } = {}) {
        const tab = await (await browser.serve(scriptOf("Themed"), { react })).open();
        await tab.evaluate(() => recipe.themeKey.set("dark"));
        await tab.reload();
        await tab.evaluate((flag) => hydrateThemedPage(flag), hasReadingParent);
        await tab.waitFor(() => !!document.querySelector(".dark") && !!window.loadArticle);
        return { tab, shown: () => tab.evaluate(() => document.body.textContent) };
      }

      test("keeps the server's HTML, and then shows the theme in it", async () => {
        const { tab, shown } = await hydrate();
        expect(await shown()).toBe("light");
        await tab.evaluate(() => loadArticle());
        await expect.poll(shown).toBe("dark");
        expect(await tab.evaluate(() => serversArticle.isConnected)).toBe(true);
        expect(await tab.problems()).toEqual([]);
      });

      test("shows the fallback if the reader of the theme makes the boundary", async () => {
        const { shown } = await hydrate({ hasReadingParent: true });
        expect(await shown()).toBe("Loading");
      });
    });

    describe("a form that changes its values in place", () => {
      const cityIn = (tab) => tab.evaluate(() => document.querySelector("input")?.value);

      async function saveTypeAndCancel(without?) {
        const tab = await (await browser.serve(scriptOf("UseFormReturn", without))).open();
        await tab.evaluate(() => showForm());
        await expect.poll(() => cityIn(tab)).toBe("");
        await tab.type("input", "Oslo");
        await tab.click("#save");
        await tab.type("input", "fjord");
        await tab.click("#cancel");
        return tab;
      }

      test("goes back to what was saved, on Cancel and after a reload", async () => {
        const tab = await saveTypeAndCancel();
        await expect.poll(() => cityIn(tab)).toBe("Oslo");
        await tab.reload();
        await tab.evaluate(() => showForm());
        await expect.poll(() => cityIn(tab)).toBe("Oslo");
        expect(await tab.problems()).toEqual([]);
      });

      test("changes the key's value unless the values are copied", async () => {
        const tab = await saveTypeAndCancel("structuredClone");
        expect(await tab.evaluate(() => recipe.profile.get().address.city)).toContain("fjord");
      });
    });
  },
  ["chromium"],
);
