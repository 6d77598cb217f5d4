import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { prepaintScript, readCookies, setCookieHeader } from "holdfast/server";
import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

// The server's side of the page's `count`.
const count = createStore("app", { driver: cookieDriver() }).key("count", { default: 0 });
const routes = {
  "/read": (request) => ({ text: JSON.stringify(readCookies([count], request.headers.cookie)) }),
  "/write": () => ({ text: "", headers: { "set-cookie": setCookieHeader(count, 7) } }),
  "/remove": () => ({ text: "", headers: { "set-cookie": setCookieHeader(count, undefined) } }),
};

describeBrowsers("cookies", (browser) => {
  async function open(path, options) {
    const tab = await (await browser.serve("drivers.ts", { routes })).open(path);
    await tab.evaluate((options) => use("cookie", options), options);
    return tab;
  }
  const onServer = (tab) => tab.evaluate(async () => (await fetch("/read")).json());

  test("travel both ways, and a response's change arrives by the time the tab is back in front", async () => {
    const tab = await open("/deep/page");
    await tab.evaluate(() => race(count, 3, (n) => n + 1));
    await expect.poll(() => onServer(tab)).toEqual({ "app:count": 3 });
    for (const [path, expected] of [
      ["/write", 7],
      ["/remove", 0],
    ]) {
      await tab.hide();
      await tab.evaluate(async (path) => void (await fetch(path)), path);
      await tab.bringToFront();
      await expect.poll(() => tab.evaluate(() => count.get())).toBe(expected);
    }
  });

  test("the largest entry that is accepted is kept, and a ttl ends the cookie itself", async () => {
    const tab = await open("/");
    const [length, refusal] = await tab.evaluate(async () => {
      for (let length = 3940; ; length++) {
        count.set("x".repeat(length));
        const result = await outcome(count);
        if (result !== "committed") return [document.cookie.length, result];
      }
    });
    expect([length, refusal]).toEqual([4096, "TOO_LARGE"]);
    // With no key to tidy up, only the browser can drop it.
    await tab.evaluate(() => driver.set("brief", "1", Date.now() + 2000));
    await tab.waitFor(() => !document.cookie.includes("brief"));
  });

  test("are removed with their path and domain", async () => {
    const tab = await open("/shop/cart");
    const result = await tab.evaluate(async () => {
      await use("cookie", { path: "/shop", domain: location.hostname });
      count.set(1);
      const saved = [await outcome(count), await storedCount()];
      count.remove();
      return [...saved, await outcome(count), document.cookie];
    });
    expect(result).toEqual(["committed", 1, "committed", ""]);
  });
});

describeBrowsers("the pre-paint script", (browser) => {
  test("runs before the body exists, under a nonce-only CSP, whatever its texts hold", async () => {
    const hostile = `</script><script nonce="n">window.broken=1</script><!--<script>'"\`\\\u2028$&`;
    const key = createStore(hostile).key(hostile, { default: `default${hostile}` });
    const site = await browser.serve("drivers.ts", {
      nonce: "n",
      headers: { "content-security-policy": "script-src 'nonce-n'" },
      head: `<script nonce="n">${prepaintScript(key, { attribute: "data-theme" })}</script>
        <script nonce="n">window.early = [document.documentElement.dataset.theme, document.body]</script>
        <script>window.broken = "the policy is not in force"</script>`,
    });
    const tab = await site.open();
    const seen = () => tab.evaluate(() => [...early, window.broken ?? null]);
    expect(await seen()).toEqual([`default${hostile}`, null, null]);
    await tab.evaluate((text) => window.createStore(text).key(text, { default: "" }).set(text), hostile);
    await tab.reload();
    expect(await seen()).toEqual([hostile, null, null]);
  });
});
