import { createStore, localDriver, memoryDriver, sessionDriver } from "holdfast";
import { rich, text } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import { cookieDriver } from "holdfast/cookie";
import { indexedDbDriver } from "holdfast/indexeddb";
import { s, versions } from "holdfast/schema";
import { prepaintScript, setCookieHeader } from "holdfast/server";
import { JSDOM } from "jsdom";
import { expect, test } from "vitest";
import { entry } from "../../../test/support/store.js";

const attribute = "data-theme";
const keyOf = (options = {}, driver = localDriver()) =>
  createStore("app", { driver }).key("theme", { default: "light", ...options });

/** The `<html>` element of a page that holds the script. */
function load(script, arrange, url = "https://example.com") {
  const html = `<html class="font"><head><script>${script}</script></head><body></body></html>`;
  return new JSDOM(html, { url, runScripts: "dangerously", beforeParse: arrange }).window.document
    .documentElement;
}
const local = (stored) => (window) => stored && window.localStorage.setItem("app:theme", stored);
const twoVersions = versions(s.string()).to(s.string(), String, String);

test.each([
  ["a stored value", entry("dark"), {}, "dark"],
  ["nothing", undefined, {}, "light"],
  ["false", entry(false), { default: true }, "false"],
  ["nothing, with a null default", undefined, { default: null }, null],
  ["corrupt text", "{", {}, "light"],
  ["an object", entry({}), {}, "light"],
  ["an expired value", entry("dark", { expires: 1 }), {}, "light"],
  ["a value that has yet to expire", entry("dark", { expires: 9e12 }), {}, "dark"],
  ["a later format", entry("dark", { holdfast: 2 }), {}, "light"],
  ["a newer version", entry("dark", { version: 2 }), {}, "light"],
  ["an older version", entry("dark"), { schema: twoVersions }, "light"],
  ["the current version", entry("dark", { version: 2 }), { schema: twoVersions }, "dark"],
  ["the text codec", entry("dark", { codec: "text" }), { codec: text }, "dark"],
  ["another codec", entry("dark", { codec: "rich" }), {}, "light"],
])("reads %s", (_, stored, options, expected) => {
  expect(load(prepaintScript(keyOf(options), { attribute }), local(stored)).getAttribute(attribute)).toBe(
    expected,
  );
});

test("reads sessionStorage and cookies, and shows the default where storage is blocked", () => {
  const shown = (key, ...rest) => load(prepaintScript(key, { attribute }), ...rest).getAttribute(attribute);
  const inCookie = keyOf({}, cookieDriver());
  const setCookies = ({ document }) => {
    document.cookie = `my${setCookieHeader(inCookie, "other")}`;
    document.cookie = setCookieHeader(inCookie, "dark; é%");
  };
  const setSession = (window) => window.sessionStorage.setItem("app:theme", entry("dark"));
  expect(shown(keyOf({}, sessionDriver()), setSession)).toBe("dark");
  expect(shown(inCookie, setCookies)).toBe("dark; é%");
  expect(shown(inCookie, () => {})).toBe("light");
  expect(shown(keyOf(), () => {}, "about:blank")).toBe("light");
});

test("adds to the classes, and accepts only the listed values", () => {
  const script = prepaintScript(keyOf(), { attribute: "class", values: ["light", "dark dim"] });
  expect(load(script, local(entry("dark dim"))).className).toBe("font dark dim");
  expect(load(script, local(entry("purple"))).className).toBe("font light");
});

test.each([
  ["the rich codec", keyOf({ codec: rich }), attribute, 'not "rich"'],
  ["compression", keyOf({ codec: compressed() }), attribute, "the JSON or text codec"],
  ["a codec of one's own", keyOf({ codec: { encode: String, decode: String } }), attribute, 'not "custom"'],
  ["IndexedDB", keyOf({}, indexedDbDriver()), attribute, "localDriver()"],
  ["memory", keyOf({}, memoryDriver()), attribute, "localDriver()"],
  ["an object", keyOf({ default: {} }), attribute, "a string, number or boolean"],
  ["writeAs", keyOf({ schema: twoVersions.writeAs(1) }), attribute, "writeAs"],
  ["an event handler", keyOf(), "onclick", "as code"],
  ["a malformed attribute", keyOf(), 'a"b', "an attribute's name"],
  ["no attribute", keyOf(), undefined, "an attribute's name"],
])("refuses %s", (_, key, attribute, message) => {
  expect(() => prepaintScript(key, { attribute })).toThrow(message);
});
