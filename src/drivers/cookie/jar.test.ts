// @vitest-environment jsdom
import fc from "fast-check";
import Cookies from "js-cookie";
import { afterEach, expect, test, vi } from "vitest";
import {
  getCookie,
  listCookies,
  parseCookies,
  removeCookie,
  serializeCookie,
  serializeRemoval,
  setCookie,
} from "./jar.js";

afterEach(() => {
  vi.useRealTimers();
  for (const name of listCookies().keys()) removeCookie(name);
});

test("writes the bytes that js-cookie writes, and each reads the other's", () => {
  const unit = fc.oneof(fc.constantFrom(...'#$&+/:<=>?@[]^`{|}()%";, \\\n'), fc.constantFrom(..."a2Fé日🌱"));
  fc.assert(
    fc.property(fc.string({ unit, minLength: 1 }), fc.string({ unit }), (name, value) => {
      const theirs = Cookies.set(name, `x${value}`, { path: "" });
      expect(serializeCookie(name, `x${value}`)).toBe(theirs);
      expect(getCookie(name)).toBe(`x${value}`);
      setCookie(name, value);
      expect([Cookies.get(name), getCookie(name)]).toEqual([value, value]);
      removeCookie(name);
      expect(getCookie(name)).toBeUndefined();
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("adds only the attributes that it is given, and counts a number as days", () => {
  vi.useFakeTimers({ now: 0 });
  expect(serializeCookie("box", '{"n":1}', { path: null, domain: null, expires: null })).toBe(
    "box={%22n%22:1}",
  );
  expect(serializeCookie("a", "1", { expires: 2 })).toBe("a=1; Expires=Sat, 03 Jan 1970 00:00:00 GMT");
  expect(serializeRemoval("a", { path: "/app", domain: "example.com", maxAge: 5 })).toBe(
    "a=; Domain=example.com; Path=/app; Expires=Thu, 01 Jan 1970 00:00:00 GMT",
  );
});

test("reads quoted, repeated, badly escaped and oddly named cookies", () => {
  expect([...parseCookies('a="x"; a=2; b=100%; c=%E9%20; __proto__=p; nameless; d=')]).toEqual([
    ["a", "x"],
    ["b", "100%"],
    ["c", "%E9%20"],
    ["__proto__", "p"],
    ["d", ""],
  ]);
});
