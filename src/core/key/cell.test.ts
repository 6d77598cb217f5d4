import { expect, test } from "vitest";
import { memoryDriver } from "../../drivers/memory.js";
import { StorageError } from "../errors.js";
import { createCell } from "./cell.js";

test("a cell that is saved at once needs no hub", () => {
  const driver = memoryDriver();
  const format = { read: (text) => ({ value: Number(text) }), write: String };
  const cell = createCell(
    {},
    { name: "n", storageKey: "n", options: {}, driver, format, makeDefault: () => 0, renew: (n) => n },
  );
  const heard = [];
  cell.listen((value) => heard.push(value));
  cell.set(5);
  cell.save();
  expect([driver.get("n"), heard, cell.status()]).toEqual(["5", [5], { state: "saved" }]);
});

test("a cell's spec words its errors", () => {
  const driver = { ...memoryDriver(), get: () => JSON.parse("{") };
  const toError = (_, code, name) => new StorageError(code, `No ${name} today`);
  const cell = createCell({}, { name: "n", storageKey: "n", options: {}, driver, toError, onError() {} });
  expect(cell.status().error).toMatchObject({ code: "UNAVAILABLE", message: "No n today" });
});
