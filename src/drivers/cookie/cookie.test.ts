// @vitest-environment jsdom
// @vitest-environment-options { "url": "https://www.example.com/shop/" }
import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { adoptFrom } from "holdfast/schema";
import { setCookieHeader } from "holdfast/server";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";
import { setCookie } from "./jar.js";

let sent: any;
beforeEach(() => {
  sent = vi.spyOn(Document.prototype, "cookie", "set");
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
  jsdom.cookieJar.removeAllCookiesSync();
});

const lastSent = () => sent.mock.lastCall[0];
const attributesIn = (cookie) => cookie.split("; ").slice(1).join("; ");

test.each([
  [{}, {}, "Max-Age=34560000; Path=/; Secure; SameSite=Lax"],
  [{ maxAge: 60, secure: false }, {}, "Max-Age=60; Path=/; SameSite=Lax"],
  [{ maxAge: 60 }, { ttl: 3_600_000 }, "Max-Age=3600; Path=/; Secure; SameSite=Lax"],
  [{ expires: "session", sameSite: "none" }, {}, "Path=/; Secure; SameSite=None"],
  [{}, { adopt: adoptFrom("old") }, "Max-Age=34560000; Path=/; Secure; SameSite=Lax"],
  [
    { path: "/shop", domain: "example.com", sameSite: "strict", expires: new Date("2999-01-01") },
    {},
    "Domain=example.com; Path=/shop; Expires=Tue, 01 Jan 2999 00:00:00 GMT; Secure; SameSite=Strict",
  ],
])(
  "with %j and %j, the driver and the server write and remove the same cookie",
  async (options, more, expected) => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const key = createStore("app", { driver: cookieDriver(options) }).key("n", { default: 0, ...more });
    const request = { url: "https://www.example.com/" };
    key.set(1);
    await key.flush();
    expect(attributesIn(lastSent())).toBe(expected);
    expect(setCookieHeader(key, 1, request)).toBe(lastSent());
    key.remove();
    await key.flush();
    expect(setCookieHeader(key, undefined, request)).toBe(lastSent());
    expect(document.cookie).toBe("");
  },
);

test("an entry that is too large once encoded is refused, and the old one stays", async () => {
  const { store, stored } = setUp(cookieDriver());
  const key = store.key("text", { default: "" });
  key.set("x".repeat(3900));
  await key.flush();
  key.set("é".repeat(700));
  await expect(key.flush()).rejects.toMatchObject({ code: "TOO_LARGE" });
  expect([key.get().length, key.status().state, stored("text").length]).toEqual([700, "unsaved", 3900]);
});

test.each([
  ["cookies are blocked", {}, () => sent.mockImplementation(() => {})],
  ["the domain is another site's", { domain: "example.org" }, () => {}],
  ["it has expired already", { expires: new Date(0) }, () => {}],
  ["a nearer cookie hides it", {}, () => setCookie("app:n", entry(7), { path: "/shop" })],
])("a write is unsaved when %s", async (_, options, arrange) => {
  arrange();
  const key = setUp(cookieDriver(options)).store.key("n", { default: 0 });
  key.set(1);
  await expect(key.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
  expect([key.get(), key.status().state]).toEqual([1, "unsaved"]);
});

test("once expires has passed, a write is refused and the cookie stays, and a clear still works", async () => {
  vi.useFakeTimers({ now: new Date("2999-01-01T00:00:00Z"), toFake: ["Date"] });
  const { store, stored } = setUp(cookieDriver({ expires: new Date("2999-01-01T00:00:10.900Z") }));
  const key = store.key("n", { default: 0 });
  key.set(1);
  await key.flush();
  setCookie("app:n", entry(7), { path: "/" });

  // The cookie's own date has no milliseconds.
  vi.setSystemTime(new Date("2999-01-01T00:00:10.100Z"));
  const refusal = { code: "UNAVAILABLE", key: "n", message: expect.stringContaining("10.900Z, has passed") };
  key.set(2);
  await expect(key.flush()).rejects.toMatchObject(refusal);
  expect(() => setCookieHeader(key, 2)).toThrow(expect.objectContaining(refusal));
  expect([stored("n"), key.status().state]).toEqual([7, "unsaved"]);

  vi.setSystemTime(new Date("2999-01-02"));
  const brief = store.key("brief", { default: 0, ttl: 60_000 });
  brief.set(1);
  await brief.flush();
  expect(setCookieHeader(brief, 1)).toContain("Max-Age=60");
  expect(setCookieHeader(key, undefined)).toContain("1970");
  expect((await store.clear()).sort()).toEqual(["brief", "n"]);
});

test("a page outside the path does not overwrite the cookie that it cannot read", async () => {
  setCookie("app:n", entry(7), { path: "/admin" });
  const key = setUp(cookieDriver({ path: "/admin" })).store.key("n", { default: 0 });
  key.set(1);
  await expect(key.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
  const left = jsdom.cookieJar.getCookieStringSync("https://www.example.com/admin");
  expect(decodeURIComponent(left)).toBe(`app:n=${entry(7)}`);
});

test.each(["focus", "visibilitychange"])("a cookie that other code set arrives on %s", (type) => {
  const key = setUp(cookieDriver()).store.key("n", { default: 0 });
  const heard = [];
  key.listen((value) => heard.push(value));
  setCookie("app:n", entry(7), { path: "/" });
  expect(heard).toEqual([]);
  (type === "focus" ? window : document).dispatchEvent(new Event(type));
  expect(heard).toEqual([7]);
});

test("the store's own records are cookies too, and clear() leaves other cookies alone", async () => {
  document.cookie = "session=secret; path=/";
  setCookie("app:n", "not an entry; é", { path: "/" });
  setCookie("old", "3", { path: "/" });
  const { store, base } = setUp(cookieDriver());
  const adopted = store.key("adopted", { default: 0, adopt: adoptFrom("old") });
  store.key("n", { default: 0 }).set(1);
  expect(adopted.get()).toBe(3);
  await store.flush();
  expect([base.get("app#backup-1:n"), base.get("old")]).toEqual(["not an entry; é", null]);
  await store.clear();
  expect(base.keys().sort()).toEqual(["app#adopted:adopted", "app#cleared", "session"]);
});

test.each([
  { path: "shop" },
  { path: "/; HttpOnly" },
  { domain: "a.com\r\nX: 1" },
  { maxAge: 0 },
  { maxAge: 1.5 },
  { maxBytes: 0 },
  { maxBytes: "8000" },
  { maxBytes: Number.NaN },
  { expires: 7 },
  { expires: new Date(Number.NaN) },
  { maxAge: 1, expires: "session" },
  { sameSite: "lax; Domain=a.com" },
  { sameSite: "none", secure: false },
])("the options %j throw at once", (options) => {
  expect(() => cookieDriver(options)).toThrow(/^Holdfast needs/);
});
