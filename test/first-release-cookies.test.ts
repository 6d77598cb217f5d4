// @vitest-environment jsdom
import { afterEach, expect, test } from "vitest";
import { importReleased, importToday } from "./support/release.js";

afterEach(() => jsdom.cookieJar.removeAllCookiesSync());

async function gather(load) {
  const paths = ["", "/cookie", "/server"];
  return Object.assign({}, ...(await Promise.all(paths.map((path) => load(`holdfast${path}`)))));
}
const releases = { released: await gather(importReleased), today: await gather(importToday) };

const keyOf = ({ createStore, cookieDriver }) =>
  createStore("app", { driver: cookieDriver() }).key("note", { default: "" });

test.each([
  ["released", "today"],
  ["today", "released"],
])("a cookie from the %s server opens in the %s tab and server", (from, to) => {
  const [writer, reader] = [releases[from], releases[to]];
  const value = "50% off; a%26b \\%";
  jsdom.cookieJar.setCookieSync(writer.setCookieHeader(keyOf(writer), value), location.href);
  expect(keyOf(reader).get()).toBe(value);
  expect(reader.readCookies([keyOf(reader)], document.cookie)).toEqual({ "app:note": value });
});
