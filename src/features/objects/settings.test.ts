import { rich } from "holdfast/codecs";
import { keysOf, settings } from "holdfast/objects";
import { expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

test("reads, assigns and deletes like an object, and stores only what was assigned", async () => {
  const { store, stored } = setUp();
  const prefs = settings(store, { dark: true, size: 14 });
  prefs.dark = false;
  prefs.size++;
  await store.flush();
  expect([stored("dark"), stored("size")]).toEqual([false, 15]);
  delete prefs.size;
  await store.flush();
  expect(await store.names()).toEqual(["dark"]);
  expect({ ...prefs }).toEqual({ dark: false, size: 14 });
  expect(JSON.stringify(prefs)).toBe('{"dark":false,"size":14}');
  expect(["size" in prefs, "other" in prefs, String(prefs)]).toEqual([true, false, "[object Object]"]);
  expect(await prefs).toBe(prefs);
});

test("takes a key in place of a default, and hands out the keys", () => {
  const { store, base } = setUp();
  const seen = store.key("last-seen", { default: new Date(0), codec: rich });
  const prefs = settings(store, { seen, size: 14 });
  prefs.seen = new Date(5);
  expect(seen.get()).toEqual(new Date(5));
  expect(keysOf(prefs).seen).toBe(seen);
  const listener = vi.fn();
  keysOf(prefs).size.listen(listener);
  base.set("app:size", entry(20));
  expect([prefs.size, listener.mock.calls]).toEqual([20, [[20, 14]]]);
});

test("an unknown name is refused, and its stored data is left alone", async () => {
  const { store, base, stored } = setUp();
  base.set("app:other", entry(1));
  const prefs = settings(store, { size: 14 });
  expect(() => Object.assign(prefs, { other: 2 })).toThrow('a default for the setting "other"');
  delete prefs.other;
  await store.flush();
  expect([prefs.other, stored("other")]).toEqual([undefined, 1]);
  expect(() => keysOf({ ...prefs })).toThrow("made by settings()");
  expect(() => Object.freeze(prefs)).toThrow(TypeError);
  expect({ ...prefs }).toEqual({ size: 14 });
});

test("the names of Object.prototype are ordinary", () => {
  const prefs = settings(setUp().store, JSON.parse('{"__proto__":1,"constructor":2}'));
  Reflect.set(prefs, "__proto__", { hit: 1 });
  expect(JSON.stringify(prefs)).toBe('{"__proto__":{"hit":1},"constructor":2}');
  expect(prefs.hit).toBeUndefined();
  expect(Reflect.get(settings(setUp().store, {}), "__proto__")).toBeUndefined();
});
