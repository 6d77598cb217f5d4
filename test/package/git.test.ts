import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { countTo42, createConsumer } from "./consumer.js";

test("the last commit builds itself when installed from a git URL", async () => {
  const consumer = createConsumer();
  onTestFinished(consumer.remove);
  await consumer.install(`git+${pathToFileURL(root)}`);
  expect(await consumer.evaluate("esm", countTo42)).toBe(42);
  expect(await consumer.evaluate("cjs", countTo42)).toBe(42);
});
