import { type Driver, fromStorage } from "holdfast";
import { del, get, keys, set } from "idb-keyval";
import localforage from "localforage";
import { expectTypeOf, test } from "vitest";

test("fromStorage takes localforage, idb-keyval's functions and a Storage", () => {
  expectTypeOf(fromStorage(localforage)).toEqualTypeOf<Driver>();
  expectTypeOf(
    fromStorage({ getItem: get, setItem: set, removeItem: del, getAllKeys: keys }),
  ).toEqualTypeOf<Driver>();
  expectTypeOf(fromStorage(sessionStorage)).toEqualTypeOf<Driver>();
});
