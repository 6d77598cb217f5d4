import { text as readText } from "node:stream/consumers";
import fc from "fast-check";
import { createStore } from "holdfast";
import { rich } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import { cookieDriver } from "holdfast/cookie";
import { indexedDbDriver } from "holdfast/indexeddb";
import { ServerValues, useStored } from "holdfast/react";
import { fillDefaults, versions } from "holdfast/schema";
import { readCookies, setCookieHeader } from "holdfast/server";
import { Suspense, use } from "react";
import { renderToReadableStream, renderToStaticMarkup } from "react-dom/server";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { entry } from "../../../test/support/store.js";

const store = createStore("app", { driver: cookieDriver() });
const theme = store.key("theme", { default: "light", schema: z.enum(["light", "dark"]) });
const name = store.key("name", { default: "nobody" });

const cookie = (key, text) => `${encodeURIComponent(key.storageKey)}=${encodeURIComponent(text)}`;
/** What a browser sends back after that header. */
const echo = (key, value) => setCookieHeader(key, value).split(";")[0];

describe("readCookies", () => {
  test("returns the listed keys and no other cookie", () => {
    const header = `session=secret; ${echo(theme, "dark")}; ${echo(name, "private")}`;
    expect(readCookies([theme], header)).toStrictEqual({ "app:theme": "dark" });
    for (const none of [undefined, null, ""]) expect(readCookies([theme], none)).toStrictEqual({});
  });

  test.each([
    ["invalid", entry("purple")],
    ["corrupt", '{"holdfast":1,'],
    ["foreign", "dark"],
    ["expired", entry("dark", { expires: 1 })],
    ["newer", entry("dark", { version: 2 })],
    ["in another codec", entry("dark", { codec: "rich" })],
  ])("leaves out a cookie that is %s, so that the default shows", (_, text) => {
    const values = readCookies([theme, name], `${cookie(theme, text)}; bad=%E0%; ${echo(name, "a")}`);
    expect([values, theme.initial(values)]).toEqual([{ "app:name": "a" }, "light"]);
  });

  test("migrates and reconciles, and shares no object between requests", () => {
    const tags = [];
    const schema = versions(z.number()).to(z.any(), (size) => ({ size, tags }));
    const key = store.key("view", {
      default: { size: 0, tags, wide: true },
      schema,
      reconcile: fillDefaults,
    });
    const read = () => key.initial(readCookies([key], cookie(key, entry(3))));
    read().tags.push("one visitor's");
    expect(read()).toEqual({ size: 3, tags: [], wide: true });
  });

  test("gives only what can pass from a server component to a client component", () => {
    const key = store.key("rich", { default: null, codec: compressed(rich) });
    const read = (value) => readCookies([key], echo(key, value));
    const value = {
      when: new Date(5),
      ids: new Map([[1n, new Set([Number.NaN])]]),
      bytes: new Uint8Array(2),
    };
    expect(read(value)).toStrictEqual({ "app:rich": value });
    expect(Object.getPrototypeOf(read(Object.create(null))["app:rich"])).toBe(Object.prototype);
    expect(read([new Map([[1, /a/]])])).toStrictEqual({});
    const url = store.key("url", {
      default: null,
      codec: { encode: String, decode: (text) => new URL(text) },
    });
    expect(readCookies([url], echo(url, new URL("https://example.com")))).toStrictEqual({});
  });

  test("does not take a missing global for a bad cookie, and says so once", () => {
    const log = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const decode = (text) => (text === "bad" ? JSON.parse(text) : new AbsentDecoder().decode(text));
    const key = store.key("needy", { default: "", codec: compressed({ encode: String, decode }) });
    expect(readCookies([key], echo(key, "bad"))).toEqual({});
    expect(log).not.toHaveBeenCalled();
    for (const text of ["good", "again"]) expect(readCookies([key], echo(key, text))).toEqual({});
    expect(log.mock.calls).toEqual([[expect.stringContaining('"needy"'), expect.any(ReferenceError)]]);
  });

  test("refuses a key that is not in a cookie, and a header that is not text", () => {
    expect(() => readCookies([createStore("app").key("n", { default: 0 })], "")).toThrow("cookieDriver()");
    expect(() => readCookies(theme, "")).toThrow("an array of keys");
    expect(() => readCookies([theme], new Headers())).toThrow("the text of the Cookie header");
  });
});

describe("setCookieHeader", () => {
  test("no name or value adds an attribute or a header, and each comes back", () => {
    const unit = fc.constantFrom(
      ...';=,"\\ \r\n\0%é',
      "; HttpOnly",
      "\r\nSet-Cookie: a=1",
      "%0d%0a",
      "\u2028",
    );
    fc.assert(
      fc.property(fc.string({ unit }), fc.string({ unit }), (keyName, text) => {
        const key = store.key(keyName, { default: "" });
        const value = `${text}\ud800`;
        expect(setCookieHeader(key, value)).toMatch(
          /^[!#-+\--:<-~]+; Max-Age=34560000; Path=\/; SameSite=Lax$/,
        );
        expect(readCookies([key], echo(key, value))).toEqual({ [key.storageKey]: value });
      }),
      { seed: 1 },
    );
  });

  test("a value is whole after a second decoding, in every codec", () => {
    const value = { "%": "50% off, a%26b, \\%, %25, \\u0025" };
    for (const [id, codec] of Object.entries({ json: undefined, rich, compressed: compressed() })) {
      const key = store.key(`twice-${id}`, { default: {}, codec });
      const sent = echo(key, value).replace(/^.*?=/, "");
      const twice = decodeURIComponent(decodeURIComponent(sent));
      expect(key.initial(readCookies([key], cookie(key, twice)))).toEqual(value);
    }
  });

  test("is Secure for an https request", () => {
    expect(setCookieHeader(theme, "dark", { url: new URL("https://example.com") })).toContain("; Secure");
    expect(setCookieHeader(theme, "dark", { url: "http://example.com/" })).not.toContain("; Secure");
    expect(() => setCookieHeader(theme, "dark", { url: "/path" })).toThrow("whole URL");
  });

  test.each([
    ["INVALID", theme, "purple"],
    ["UNSERIALIZABLE", name, new Date()],
    ["TOO_LARGE", name, "é".repeat(700)],
  ])("throws %s", (code, key, value) => {
    expect(() => setCookieHeader(key, value)).toThrow(expect.objectContaining({ code, key: key.name }));
  });
});

const Show = ({ of }) => <i>{useStored(of)[0]}</i>;
const Later = ({ gate }) => use(gate) ?? <Show of={name} />;

describe("on a server", () => {
  test.each([cookieDriver, indexedDbDriver])("a key on %o keeps nothing", async (makeDriver) => {
    const key = createStore("app", { driver: makeDriver() }).key("n", { default: 0 });
    key.set(1);
    await key.flush();
    expect([key.get(), key.status()]).toEqual([0, { state: "empty" }]);
  });

  test("nested <ServerValues> add up, and reach nothing outside them", () => {
    const html = renderToStaticMarkup(
      <>
        <ServerValues values={{ "app:theme": "dark", "app:name": "outer" }}>
          <ServerValues values={{ "app:name": "<inner>" }}>
            <Show of={theme} />
            <Show of={name} />
          </ServerValues>
          <Show of={name} />
        </ServerValues>
        <Show of={name} />
      </>,
    );
    expect(html).toBe("<i>dark</i><i>&lt;inner&gt;</i><i>outer</i><i>nobody</i>");
  });

  test("interleaved requests never see each other's values", async () => {
    const visitors = ["one", "two", undefined, "four"];
    const requests = [];
    for (const visitor of visitors) {
      let open;
      const gate = new Promise((resolve) => (open = resolve));
      const stream = await renderToReadableStream(
        <ServerValues values={readCookies([name], visitor && echo(name, visitor))}>
          <main>
            <Show of={name} />
            <Suspense>
              <Later gate={gate} />
            </Suspense>
          </main>
        </ServerValues>,
      );
      requests.push({ open, html: readText(stream) });
    }
    for (const { open } of requests.toReversed()) open();
    const shown = (html) => Array.from(html.matchAll(/<i>(\w+)<\/i>/g), (match) => match[1]);
    const pages = await Promise.all(requests.map(({ html }) => html));
    expect(pages.map(shown)).toEqual(visitors.map((visitor = "nobody") => [visitor, visitor]));
  });
});
