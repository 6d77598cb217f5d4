import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { transformFileSync } from "@babel/core";
import { afterAll, expect, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { describeBrowsers } from "./harness/index.js";

mkdirSync(join(root, ".cache"), { recursive: true });
const folder = mkdtempSync(join(root, ".cache", "compiler-"));
afterAll(() => rmSync(folder, { recursive: true }));

function compiled(target) {
  const { code } = transformFileSync(join(root, "test/browser/pages/selected.jsx"), {
    parserOpts: { plugins: ["jsx"] },
    plugins: [["babel-plugin-react-compiler", { target: `${target}`, panicThreshold: "all_errors" }]],
  });
  expect(code).toContain("compiler-runtime");
  writeFileSync(join(folder, `${target}.jsx`), code);
  return join(folder, `${target}.jsx`);
}

describeBrowsers(
  "selectors and Suspense, under StrictMode",
  (browser) => {
    test.each([
      [18, false],
      [19, false],
      [18, true],
      [19, true],
    ])("in React %i (compiled: %s)", async (react, isCompiled) => {
      const [other, tab] = await (
        await browser.serve(isCompiled ? compiled(react) : "selected.jsx", { react })
      ).openTabs(2);
      await other.evaluate(() => {
        for (const id of ["a", "b"]) noteKey(id).set(`note ${id}`);
        return notes.flush();
      });
      for (const id of ["a", "b"]) {
        await tab.evaluate((id) => show(id), id);
        await tab.waitFor((id) => document.querySelector("p")?.textContent === `note ${id}`, id);
      }
      expect(await tab.evaluate(() => [parseInt(version, 10), [...log.shown]])).toEqual([
        react,
        ["waiting", "note a", "note b"],
      ]);

      const commits = await tab.evaluate(() => log.commits);
      await other.evaluate(() =>
        doc.update((value) => ({ ...value, title: "new", rows: [...value.rows, { id: 2, done: true }] })),
      );
      await tab.waitFor(() => doc.get().title === "new");
      await other.evaluate(() => doc.update(({ rows }) => void rows.push({ id: 3, done: false })));
      await tab.waitFor(() => document.querySelector("output").value === "1,3");
      expect([await tab.evaluate(() => log.commits), await tab.problems()]).toEqual([commits + 1, []]);
    });
  },
  ["chromium"],
);
