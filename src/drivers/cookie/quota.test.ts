// @vitest-environment jsdom
import { cookieDriver } from "holdfast/cookie";
import { adoptFrom } from "holdfast/schema";
import { afterEach, describe, expect, test } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";
import { getCookie, listCookies, setCookie } from "./jar.js";

afterEach(() => jsdom.cookieJar.removeAllCookiesSync());

const plant = (name, text) => setCookie(name, text, { path: "/" });
const plantMany = (count, text) => {
  for (let index = 0; index < count; index++) plant(`other${index}`, text);
};

function open(options?) {
  const { store } = setUp(cookieDriver(options));
  const save = (name, value) => {
    const key = store.key(name, { default: "" });
    key.set(value);
    return key.flush().then(
      () => "saved",
      ({ code }) => code,
    );
  };
  return { store, save };
}

test("the total is the length of the header, other code's cookies included", async () => {
  plantMany(2, "x".repeat(3500));
  const { store, save } = open();
  await save("a", "");
  const room = 8000 - document.cookie.length;
  expect([await save("a", "x".repeat(room)), await save("a", "x".repeat(room + 1))]).toEqual([
    "saved",
    "QUOTA",
  ]);
  expect(document.cookie.length).toBe(8000);
  await expect(store.flush()).rejects.toThrow(/8001 bytes.*maxBytes is 8000/);
});

test("maxBytes moves the total, and a refused write is saved once there is room", async () => {
  const { store, save } = open({ maxBytes: 12_000 });
  const results = [];
  for (const name of "abcd") results.push(await save(name, "я".repeat(600)));
  expect(results).toEqual(["saved", "saved", "saved", "QUOTA"]);
  await store.clear(["a"]);
  await store.flush();
  expect((await store.names()).sort()).toEqual(["b", "c", "d"]);
});

test("the 121st cookie is refused, and the others still change", async () => {
  plantMany(119, "1");
  const { store, save } = open();
  expect([await save("a", "1"), await save("b", "1"), await save("a", "longer")]).toEqual([
    "saved",
    "QUOTA",
    "saved",
  ]);
  await expect(store.flush()).rejects.toThrow("121 cookies");
});

describe.each([
  ["bytes", () => plantMany(3, "x".repeat(3500))],
  ["cookies", () => plantMany(130, "1")],
])("a jar that has too many %s already", (_, fill) => {
  test("opens, shrinks and clears", async () => {
    fill();
    for (const name of "abc") plant(`app:${name}`, entry("x".repeat(100)));
    plant("app#backup-1:c", "old");
    const { store, save } = open();
    expect(store.key("a", { default: "" }).get()).toHaveLength(100);
    expect([await save("a", "long"), await save("a", "same"), await save("new", "")]).toEqual([
      "saved",
      "saved",
      "QUOTA",
    ]);
    expect(await store.clear(["b"])).toEqual(["b"]);
    expect((await store.clear()).sort()).toEqual(["a", "c"]);
    expect([...listCookies().keys()].filter((name) => name.startsWith("app"))).toEqual(["app#cleared"]);
  });

  test("takes the marks of a removal and of an adoption", async () => {
    fill();
    plant("app:a", entry("x"));
    plant("old", "x");
    const { store } = open();
    store.key("a", { default: undefined }).update(() => undefined);
    store.key("b", { default: "", adopt: adoptFrom("old", { keep: true }) }).remove();
    await store.flush();
    expect(["app:a", "app#removed:a", "app#adopted:b"].map(getCookie)).toEqual([
      undefined,
      expect.stringMatching(/^\d+$/),
      "1",
    ]);
  });

  test("moves unreadable text to a backup on removal, and otherwise leaves it as it is", async () => {
    fill();
    plant("app:a", "unreadable");
    const before = document.cookie;
    const { save } = open();
    expect([await save("a", "new"), document.cookie]).toEqual(["QUOTA", before]);
    expect(await save("a", undefined)).toBe("saved");
    expect(["app:a", "app#backup-1:a"].map(getCookie)).toEqual([undefined, "unreadable"]);
  });

  test("keeps the oldest backup and the latest three", async () => {
    fill();
    const backups = [1, 2, 3, 4].map((number) => `app#backup-${number}:a`);
    for (const [index, name] of backups.entries()) plant(name, `text${index + 1}`);
    plant("app:a", "text5");
    expect(await open().save("a", undefined)).toBe("saved");
    expect(backups.map(getCookie)).toEqual(["text1", "text3", "text4", "text5"]);
  });
});

test("marks stop at 150 cookies, and a clear works even then", async () => {
  plantMany(150, "1");
  expect(() => cookieDriver().set("app#adopted:a", "1")).toThrow("151 cookies");
  await open().store.clear();
  expect(getCookie("app#cleared")).toContain("*");
});

test("unreadable text that would not fit twice is backed up if its successor fits beside it", async () => {
  const unreadable = "?".repeat(4000);
  plant("app:a", unreadable);
  plantMany(1, "x".repeat(2000));
  const { save } = open();
  expect(await save("a", "x".repeat(3000))).toBe("QUOTA");
  expect(["app:a", "app#backup-1:a"].map(getCookie)).toEqual([unreadable, undefined]);
  expect(await save("a", "small")).toBe("saved");
  expect(["app:a", "app#backup-1:a"].map(getCookie)).toEqual([expect.stringContaining("small"), unreadable]);
});

test("unreadable text that no backup can hold stays, and the error names the way out", async () => {
  const unreadable = "x".repeat(4088);
  plant("app:a", unreadable);
  const { store, save } = open();
  expect([await save("a", "new"), getCookie("app:a")]).toEqual(["TOO_LARGE", unreadable]);
  expect(store.key("a", { default: "" }).status().error.message).toContain("clear([name])");
  await store.clear(["a"]);
  expect(await save("a", "new")).toBe("saved");
});

test("a backup whose text is in no cookie is refused, not postponed", () => {
  expect(() => cookieDriver({ maxBytes: 10 }).set("app#backup-1:a", "from elsewhere")).toThrow("maxBytes");
});
