import { createStore } from "holdfast";
import { backups, exposeDevtools, mountInspector, usage } from "holdfast/devtools";
import { expect, test } from "vitest";

test("on a server the tools do nothing, and find nothing", async () => {
  const store = createStore("app");
  const undos = [mountInspector(store), exposeDevtools(store)];
  expect("holdfast" in globalThis).toBe(false);
  expect([await usage(store), await backups(store)]).toEqual([{ size: 0, entries: {}, backups: 0 }, []]);
  for (const undo of undos) undo();
});
