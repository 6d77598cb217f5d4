// @vitest-environment jsdom
import { afterEach, expect, test } from "vitest";
import { directionsOf, loadBuilds, releases } from "./support/release.js";

afterEach(() => jsdom.cookieJar.removeAllCookiesSync());

const builds = await loadBuilds(["cookie", "server"]);

const keyOf = ({ createStore, cookieDriver }) =>
  createStore("app", { driver: cookieDriver() }).key("note", { default: "" });

test.each(releases.flatMap(directionsOf))(
  "a cookie from the server of %s opens in the tab and server of %s",
  (from, to) => {
    const [writer, reader] = [builds[from], builds[to]];
    const value = "50% off; a%26b \\%";
    jsdom.cookieJar.setCookieSync(writer.setCookieHeader(keyOf(writer), value), location.href);
    expect(keyOf(reader).get()).toBe(value);
    expect(reader.readCookies([keyOf(reader)], document.cookie)).toEqual({ "app:note": value });
  },
);
