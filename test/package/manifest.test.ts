import { expect, test } from "vitest";
import manifest from "../../package.json";
import lock from "../../package-lock.json";
import { packageExports } from "../../scripts/entries.js";

test("package.json exports the entry points in scripts/entries.js", () => {
  expect(manifest.exports).toEqual(packageExports);
});

test("the lock file ties nobody to one registry", () => {
  const pinned = Object.entries(lock.packages).filter(([, item]) => /^https?:/.test(item.resolved ?? ""));
  expect(pinned.map(([name]) => name)).toEqual([]);
});
