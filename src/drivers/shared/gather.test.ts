import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { nextTask } from "../../../test/support/store.js";
import { gather } from "./gather.js";

setFlagsFromString("--expose-gc");
const gc = runInNewContext("gc");

test("an answer is not held once its callers have it", async () => {
  const read = gather(async (names) => ({ names }));
  const answer = new WeakRef(await read("a"));
  await nextTask();
  gc();
  expect(answer.deref()).toBeUndefined();
  expect(await read("b")).toEqual({ names: ["b"] });
});
