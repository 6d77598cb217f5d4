import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { prepaintScript, readCookies, setCookieHeader } from "holdfast/server";
import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

// The server's side of the page's `count`.
const count = createStore("app", { driver: cookieDriver() }).key("count", { default: 0 });
const routes = {
  "/login": { text: "", headers: { "set-cookie": "session=secret; Path=/; HttpOnly" } },
  "/session": (request) => ({ text: `${request.headers.cookie?.includes("session=secret")}` }),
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

  test("outlast a write after the driver's expires, and are removed with their path and domain", async () => {
    const tab = await open("/shop/cart");
    const result = await tab.evaluate(async () => {
      await use("cookie", { path: "/shop", domain: location.hostname });
      count.set(1);
      const saved = [await outcome(count), await storedCount()];
      await use("cookie", { path: "/shop", domain: location.hostname, expires: new Date(Date.now() - 1000) });
      count.set(2);
      const late = [await outcome(count), await storedCount()];
      count.remove();
      return [...saved, ...late, await outcome(count), document.cookie];
    });
    expect(result).toEqual(["committed", 1, "UNAVAILABLE", 1, "committed", ""]);
  });
});

/** Runs in the page: defines `keys`, each with a listener, and counts the reads of the jar from then on. */
async function defineKeys(size, options) {
  await use("cookie", options);
  window.heard = [];
  window.keys = Array.from({ length: size }, (_, index) => store.key(`k${index}`, { default: 0 }));
  // What a component that shows them all does.
  window.render = () => keys.map((key) => key.get());
  for (const key of keys) key.listen((value) => heard.push(value));
  const { get, set } = Object.getOwnPropertyDescriptor(Document.prototype, "cookie");
  window.reads = 0;
  Object.defineProperty(document, "cookie", {
    set,
    get() {
      reads++;
      return get.call(document);
    },
  });
}

describeBrowsers("the cookie jar", (browser) => {
  const serve = () => browser.serve("drivers.ts", { routes });
  const ask = (tab, path) =>
    tab.evaluate(async (path) => {
      const response = await fetch(path);
      return [response.status, await response.text()];
    }, path);
  const setAll = (tab, value) =>
    tab.evaluate((value) => {
      for (const key of keys) key.set(value);
      return Promise.all(keys.map(outcome));
    }, value);
  const outcomes = (committed, refused) => [
    ...Array(committed).fill("committed"),
    ...Array(refused).fill("QUOTA"),
  ];

  test("190 sets in one task take a few reads each, and stop before the session is evicted", async () => {
    const tab = await (await serve()).open();
    await ask(tab, "/login");
    await tab.evaluate(defineKeys, 190, { maxBytes: 100_000 });
    expect(await setAll(tab, 1)).toEqual(outcomes(120, 70));
    expect(await tab.evaluate(() => reads)).toBeLessThan(190 * 10);
    expect(await tab.evaluate(async () => (await store.clear()).length)).toBe(120);
    await expect.poll(() => ask(tab, "/session")).toEqual([200, "true"]);
  });

  test("large values stop before the server refuses the request, and a jar that is past that recovers", async () => {
    const tab = await (await serve()).open();
    await ask(tab, "/login");
    await tab.evaluate(defineKeys, 5, {});
    expect(await setAll(tab, "я".repeat(600))).toEqual(outcomes(2, 3));
    expect(await ask(tab, "/session")).toEqual([200, "true"]);

    await tab.reload();
    await tab.evaluate(defineKeys, 4, { maxBytes: 15_000 });
    expect(await setAll(tab, "я".repeat(600))).toEqual(outcomes(4, 0));
    await tab.evaluate(async () => {
      await use("cookie");
      keys = keys.map(({ name }) => store.key(name, { default: 0 }));
    });
    expect(await tab.evaluate(() => keys.map((key) => key.get().length))).toEqual([600, 600, 600, 600]);
    expect(await setAll(tab, "я".repeat(601))).toEqual(outcomes(0, 4));
    expect(await setAll(tab, "я".repeat(599))).toEqual(outcomes(4, 0));
    await tab.evaluate(() => store.clear());
    expect(await tab.evaluate(() => driver.keys())).toEqual(["app#cleared"]);
  });

  // The count is the same in every engine.
  test.runIf(browser.engine === "chromium")(
    "one change among 60 keys takes a few reads, in its tab and in another",
    async () => {
      const site = await serve();
      const writer = await site.open();
      await writer.evaluate(defineKeys, 60, {});
      expect(await setAll(writer, 1)).toEqual(outcomes(60, 0));
      await writer.reload();
      const tabs = [writer, await site.open()];
      for (const tab of tabs) await tab.evaluate(defineKeys, 60, {});
      for (const tab of tabs) await tab.evaluate(() => void keys[7].listen(render));

      await writer.evaluate(() => keys[7].set(2));
      for (const tab of tabs) await tab.waitFor(() => heard.length);
      // Another tab looks again until a second has passed.
      await tabs[1].evaluate(() => new Promise((resolve) => setTimeout(resolve, 1100)));
      for (const tab of tabs) {
        const seen = await tab.evaluate(() => ({ heard, reads }));
        expect(seen.heard).toEqual([2]);
        expect(seen.reads).toBeLessThan(20);
      }
    },
  );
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
