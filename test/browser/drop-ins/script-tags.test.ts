import { expect, test } from "vitest";
import { buildScriptTags } from "../../support/script-tags.js";
import { describeBrowsers } from "../harness/index.js";

const scripts = await buildScriptTags();
const tags = Object.keys(scripts)
  .map((name) => `<script src="/${name}.js"></script>`)
  .join("");
const headers = { "content-type": "text/javascript" };
const routes = Object.fromEntries(
  Object.entries(scripts).map(([name, text]) => [`/${name}.js`, { text, headers }]),
);

describeBrowsers("the script-tag builds", (browser) => {
  /** Opens a plain page: `before`, the four tags, then `after`. */
  async function open(before, after, headers = {}) {
    const text = `<!doctype html><script>errors = []; onerror = (text) => errors.push(text); ${before}</script>
      ${tags}<script>${after}</script>`;
    const tab = await (await browser.serve("harness.tsx", { text, headers, routes })).open();
    expect(await tab.evaluate(() => window.errors)).toEqual([]);
    return tab;
  }

  test("define the originals' globals, and no others", async () => {
    const tab = await open(
      "known = Object.keys(window).concat('known')",
      `added = Object.keys(window).filter((name) => !known.includes(name)).sort();
      locsync({ theme: "dark" });
      new FantaptikCore.LocalStorage({ prefix: "shop:" }).set("n", "1");
      persistme.createStorage("app").set("n", 1);
      Storages.localStorage.set("box.n", 1);
      Storages.cookieStorage.set("box.n", 1);`,
    );
    expect(await tab.evaluate(() => [window.added, { ...localStorage }, document.cookie])).toEqual([
      ["FantaptikCore", "Storages", "cookieStorage", "locsync", "persistme"],
      { theme: "dark", "shop:n": '"1"', "app.n": "\u2310", box: '{"n":1}' },
      "box={%22n%22:1}",
    ]);
  });

  test("Storages.noConflict() gives the global back", async () => {
    const tab = await open('Storages = "earlier"', 'Storages.noConflict().sessionStorage.set("a", "b")');
    expect(await tab.evaluate(() => [window.Storages, sessionStorage.a])).toEqual(["earlier", "b"]);
  });

  test("register with an AMD loader, once each", async () => {
    const tab = await open(
      "modules = []; define = (...args) => modules.push([{}, args.at(-1)]); define.amd = {}",
      `[sync, fantaptik, persist, storages] = modules.map(([exports, factory]) => factory(exports) || exports);
      sync({ a: "1" });
      persist.createStorage("app").set("n", 1);
      storages.localStorage.set("b", new fantaptik.LocalStorage().get("a") + 1);`,
    );
    expect(
      await tab.evaluate(() => [window.modules.length, "Storages" in window, { ...localStorage }]),
    ).toEqual([4, false, { a: "1", "app.n": "\u2310", b: "2" }]);
  });

  test("load in a sandbox, where touching storage or cookies throws", async () => {
    const tab = await open(
      "",
      `try { locsync({ a: "1" }) } catch (error) { results = [error.name] }
      results.push(new FantaptikCore.LocalStorage().get("a"), Storages.localStorage.set("a", 1));
      results.push(persistme.createStorage("app", { n: 3 }).get("n"));`,
      { "content-security-policy": "sandbox allow-scripts" },
    );
    expect(await tab.evaluate(() => window.results)).toEqual(["SecurityError", null, null, 3]);
  });
});
