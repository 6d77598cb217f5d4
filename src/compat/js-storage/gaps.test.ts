// @vitest-environment jsdom
import original from "@theidentityselector/js-storage";
import ours from "holdfast/compat/js-storage";
import { describe, expect, test } from "vitest";
import { dump, tidyAfterEach } from "../../../test/support/drop-ins.js";

tidyAfterEach();

test("set returns empty slots where storage has nulls", () => {
  expect(Object.entries(ours.localStorage.set("a.2", 1))).toEqual([["2", 1]]);
  expect(dump()).toEqual({ a: "[null,null,1]" });
});

describe.each([
  ["the global store", (api) => api.localStorage],
  ["a namespace", (api) => api.initNamespaceStorage("ns").localStorage],
])("in %s, set returns and stores what the original does", (_, open) => {
  test.each([
    [undefined, "a.2", 1],
    [undefined, "a.1.b.2", 1],
    [undefined, "a.1.2", [null, 1]],
    [[null, 0], "a.4", 1],
    [[null, null, 0], "a.1", 1],
    [{ row: [null], other: [null, 1] }, "a.row.3", null],
  ])("from %j, at %s", (before, path, value) => {
    const run = (api) => {
      localStorage.clear();
      const store = open(api);
      if (before) store.set("a", before);
      return [store.set(path, value), dump()];
    };
    expect(run(ours)).toStrictEqual(run(original));
  });
});
