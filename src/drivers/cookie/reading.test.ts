// @vitest-environment jsdom
import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { entry, nextTask } from "../../../test/support/store.js";
import { getCookie, removeCookie, setCookie } from "./jar.js";

afterEach(() => {
  vi.restoreAllMocks();
  jsdom.cookieJar.removeAllCookiesSync();
});

const setElsewhere = (name, text) => setCookie(name, text, { path: "/" });
const comeBack = () => window.dispatchEvent(new Event("focus"));

/** Keys that have been read, in a task that has ended. */
async function openKeys(namespace, size) {
  const store = createStore(namespace, { driver: cookieDriver(), onError() {} });
  const keys = Array.from({ length: size }, (_, index) => store.key(`k${index}`, { default: 0 }));
  for (const key of keys) key.get();
  await nextTask();
  return keys;
}

function watch() {
  const driver = cookieDriver();
  const heard = [];
  onTestFinished(driver.watch((name) => heard.push(name)));
  return { driver, heard };
}

test("keys that look again in one moment share a read, which ends with that moment", async () => {
  const keys = await openKeys("shared", 60);
  const reads = vi.spyOn(Document.prototype, "cookie", "get");
  for (const key of keys.slice(1)) key.get();
  expect(reads).toHaveBeenCalledTimes(1);
  setElsewhere("shared:k0", entry(7));
  await Promise.resolve();
  expect(keys[0].get()).toBe(7);
});

test("a key that opens, or asks twice, sees what other code has just done", async () => {
  const [first] = await openKeys("fresh", 1);
  first.get();
  setElsewhere("fresh:k0", entry(1));
  expect(first.get()).toBe(1);
  setElsewhere("fresh:late", entry(2));
  expect(createStore("fresh", { driver: cookieDriver() }).key("late", { default: 0 }).get()).toBe(2);
});

test("a write backs up what other code has just stored", async () => {
  const [first, second] = await openKeys("write", 2);
  first.get();
  setElsewhere("write:k1", "not an entry");
  second.set(1);
  await second.flush();
  expect(getCookie("write#backup-1:k1")).toBe("not an entry");
});

test("a save backs up what other code has stored since the set, behind a shared read", async () => {
  const [first, second] = await openKeys("between", 2);
  second.set(1);
  first.get();
  setElsewhere("between:k1", "not an entry");
  await nextTask();
  expect([getCookie("between#backup-1:k1"), second.status().state]).toEqual(["not an entry", "saved"]);
});

test("a flush in that same run leaves the text, and the next one backs it up", async () => {
  const [first, second] = await openKeys("hasty", 2);
  second.set(1);
  first.get();
  setElsewhere("hasty:k1", "not an entry");
  await expect(second.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
  expect(getCookie("hasty:k1")).toBe("not an entry");
  await second.flush();
  expect([getCookie("hasty#backup-1:k1"), second.get()]).toEqual(["not an entry", 1]);
});

test("a clear removes a cookie that other code has set behind a shared read", async () => {
  const [first, second] = await openKeys("clear", 2);
  const store = createStore("clear", { driver: cookieDriver() });
  first.get();
  second.get();
  setElsewhere("clear:k1", entry(7));
  await store.clear();
  expect(getCookie("clear:k1")).toBeUndefined();
});

test("each turn at the fence reads anew", async () => {
  await openKeys("fence", 2);
  const driver = cookieDriver();
  let seen;
  await Promise.all([
    driver.fence("fence:k0", () => {
      driver.get("fence:k0");
      setElsewhere("fence:k1", "new");
      return 0;
    }),
    driver.fence("fence:k1", () => {
      seen = driver.get("fence:k1");
      return 0;
    }),
  ]);
  expect(seen).toBe("new");
});

test("news names the cookies that were added, changed or removed, once", () => {
  for (const name of ["same", "changed", "removed"]) setElsewhere(name, "1");
  const { heard } = watch();
  setElsewhere("changed", "2");
  setElsewhere("added", "1");
  removeCookie("removed", { path: "/" });
  comeBack();
  comeBack();
  expect(heard.sort()).toEqual(["added", "changed", "removed"]);
});

test("news names a cookie that was read, and has changed back", () => {
  setElsewhere("n", "1");
  const { driver, heard } = watch();
  setElsewhere("n", "2");
  driver.get("n");
  setElsewhere("n", "1");
  comeBack();
  expect(heard).toEqual(["n"]);
});

test("after a read that failed, every key is told to look", () => {
  const { driver, heard } = watch();
  vi.spyOn(Document.prototype, "cookie", "get").mockImplementationOnce(() => {
    throw new Error("blocked");
  });
  expect(() => driver.get("n")).toThrow("blocked");
  comeBack();
  expect(heard).toEqual([null]);
});
