// One app in Vue and in Svelte, rendered on a server and hydrated, with the same results.
import { join } from "node:path";
import { render } from "svelte/server";
import { describe, expect, test } from "vitest";
import { renderToString } from "vue/server-renderer";
import { root } from "../../scripts/entries.js";
import { compiled, write } from "../support/svelte.js";
import { describeBrowsers } from "./harness/index.js";
import { makeKeys } from "./pages/edits.js";
import { makeApp } from "./pages/vue-app.js";

const pages = join(root, "test/browser/pages");

const frameworks = {
  Vue: async () => ["vue.ts", await renderToString(makeApp(makeKeys()))],
  async Svelte() {
    const { default: Edits } = await import(/* @vite-ignore */ compiled("Edits.svelte", "server"));
    const script = `import { hydrate } from "svelte";
      import Edits from "${compiled("Edits.svelte", "client")}";
      import { makeKeys, stored } from "${pages}/edits.ts";
      import { nextTask } from "${pages}/tools.ts";
      Object.assign(window, { keys: makeKeys(), stored, nextTask });
      hydrate(Edits, { target: document.querySelector("#root"), props: { keys } });`;
    return [write("edits.js", script), render(Edits, { props: { keys: makeKeys() } }).body];
  },
};

describeBrowsers("edits in place", (browser) => {
  describe.each(Object.keys(frameworks))("in %s", (framework) => {
    async function openTabs(count) {
      const [script, html] = await frameworks[framework]();
      const head =
        "<script>__VUE_OPTIONS_API__ = __VUE_PROD_DEVTOOLS__ = __VUE_PROD_HYDRATION_MISMATCH_DETAILS__ = true</script>";
      const tabs = await (
        await browser.serve(script, { head, body: `<div id="root">${html}</div>` })
      ).openTabs(count);
      for (const tab of tabs) await tab.waitFor(() => !!window.page);
      return tabs;
    }
    const storedForm = (tab) => () => tab.evaluate(() => stored("form"));

    test("hydration ends with what is stored, and a push while IndexedDB loads keeps the rest", async () => {
      const [tab] = await openTabs(1);
      await tab.evaluate(async () => {
        keys.list.set(["a", "b"]);
        keys.avatar.set("/mine.png");
        keys.note.set("<b>mine</b>");
        page.form().city = "Oslo";
        await Promise.all([keys.list.flush(), keys.store.flush()]);
      });
      await tab.goto("/?push");
      const shown = () => [
        document.querySelector("img").getAttribute("src"),
        document.querySelector("p").firstElementChild.outerHTML,
        ...[...document.querySelectorAll("#city, output")].map(({ value }) => value),
      ];
      await expect
        .poll(() => tab.evaluate(shown))
        .toEqual(["/mine.png", "<b>mine</b>", "Oslo", "/a,b,c/saved"]);
      await tab.evaluate(() => keys.list.flush());
      await tab.goto("/");
      await expect.poll(() => tab.evaluate(() => keys.list.get())).toEqual(["a", "b", "c"]);
      expect(await tab.problems()).toEqual([]);
    });

    test("typing is stored after an edit that changed nothing, and fires no other tab's watcher", async () => {
      const [other, tab] = await openTabs(2);
      await tab.evaluate(() => void Object.assign(page.form(), { country: { code: "NO" } }));
      await other.waitFor(() => page.form().country.code === "NO");
      const runs = await other.evaluate(() => nextTask().then(() => page.countryRuns));
      await tab.click("#reset");
      await tab.type("#text", "tea");
      await tab.type("#city", "Oslo");
      await expect
        .poll(storedForm(other))
        .toMatchObject({ city: "Oslo", filters: { tags: [], text: "tea" } });
      await other.waitFor(() => document.querySelector("#city").value === "Oslo");
      expect([runs > 1, await other.evaluate(() => page.countryRuns)]).toEqual([true, runs]);
    });

    test("two tabs push rows and edit one that they hold, and all of it stays", async () => {
      const tabs = await openTabs(2);
      await tabs[0].evaluate(() => void page.form().rows.push({ id: "shared", a: 0, b: 0 }));
      await tabs[1].waitFor(() => page.form().rows.length);
      const work = async (name) => {
        const { rows } = page.form();
        const [held] = rows;
        for (let step = 1; step <= 40; step++) {
          rows.push({ id: name + step });
          held[name] = step;
          await (step % 4 ? nextTask() : keys.form.flush());
        }
      };
      await Promise.all(tabs.map((tab, index) => tab.evaluate(work, "ab"[index])));
      for (const tab of tabs) {
        await tab.waitFor(() => document.querySelector("output").value.split(",").length === 81);
        const { rows } = await storedForm(tab)();
        expect([rows[0], new Set(rows.map(({ id }) => id)).size]).toEqual([
          { id: "shared", a: 40, b: 40 },
          81,
        ]);
        expect(await tab.problems()).toEqual([]);
      }
    });
  });
});
