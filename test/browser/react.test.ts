import { describe, expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

const CLIENT_ONLY = { hydration: "client-only" };
const hydrated = (text) => ({ server: `<p>${text}</p><i>loading</i>`, mismatches: [], writes: [] });

const cases = [
  [
    "the first render has the stored value, and writes nothing",
    ["firstRender"],
    { seen: ["stored"], writes: [] },
  ],
  [
    "client-only shows the server's value until it has mounted",
    ["firstRender", { ...CLIENT_ONLY, serverValue: "…" }],
    { seen: ["…", "stored"], writes: [] },
  ],
  ["hydration starts from the default", ["hydrate"], hydrated("default")],
  ["hydration starts from serverValue", ["hydrate", { serverValue: "mine" }], hydrated("mine")],
  ["hydration starts from <ServerValues>", ["hydrate", CLIENT_ONLY, { "app:a": "sent" }], hydrated("sent")],
  [
    "updaters compose, and the setter and actions are stable",
    ["setter"],
    { shown: ["2 saved", "7 saved", "0 saved", "0 empty"], identities: 2 },
  ],
  ["a changed key shows its own value in the same render", ["changeKey"], { seen: ["B"], writes: [] }],
  ["a changed key does so under client-only too", ["changeKey", CLIENT_ONLY], { seen: ["B"], writes: [] }],
  ["a status change does not render useStored", ["statusChanges"], { before: "new saving", extraRenders: 0 }],
  ["a change is decoded once for ten readers", ["decodes"], 1],
];

describeBrowsers(
  "React under StrictMode",
  (browser) => {
    describe.each([18, 19])("%i", (react) => {
      test("holds in every scenario", async () => {
        const tab = await (await browser.serve("react.tsx", { react })).open();
        expect(await tab.evaluate(() => scenarios.version())).toBe(String(react));
        for (const [title, call, expected] of cases) {
          await tab.navigate(() => localStorage.clear() ?? location.reload());
          expect
            .soft(await tab.evaluate(([name, ...args]) => scenarios[name](...args), call), title)
            .toEqual(expected);
          expect.soft(await tab.problems(), title).toEqual([]);
        }
      });
    });
  },
  ["chromium", "firefox"],
);
