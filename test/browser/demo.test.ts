import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { createServer, type ViteDevServer } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { type Browser, describeBrowsers, type Tab } from "./harness/index.js";

// The same server as `npm start`.
let server: ViteDevServer;
beforeAll(async () => {
  server = await createServer({
    root: join(root, "demo"),
    cacheDir: join(root, ".cache/demo-test"),
    logLevel: "error",
    server: { host: "127.0.0.1", port: 0, watch: null },
  });
  await server.listen();
});
afterAll(() => server.close());

const freshUrl = () => server.resolvedUrls!.local[0].replace("127.0.0.1", `demo-${randomUUID()}.localhost`);

async function open(browser: Browser, url = freshUrl()) {
  const tab = await browser.open(url);
  await tab.waitFor(() => document.querySelector("#cart") !== null);
  return tab;
}

const textOf = (tab: Tab, selector: string) =>
  tab.evaluate((selector) => document.querySelector(selector)?.textContent, selector);
const expectText = (tab: Tab, selector: string) =>
  expect.poll(() => textOf(tab, selector), { timeout: 60_000 });

const shown = (tab: Tab) =>
  tab.evaluate(() => ({
    theme: document.documentElement.dataset.theme,
    note: document.querySelector("textarea")?.value,
    total: document.querySelector("#total")?.textContent,
    statuses: [...document.querySelectorAll(":is(#theme, .card > header) > .status")].map(
      (status) => status.textContent,
    ),
  }));

/** Presses a button of the page that the inspector may cover, or of a hidden tab. */
const press = (tab: Tab, selector: string) =>
  tab.evaluate((selector) => document.querySelector(selector).click(), selector);

async function openInspector(tab: Tab) {
  await tab.click(">>> .launcher");
  await tab.waitFor(
    () => !!document.querySelector("holdfast-inspector").shadowRoot.querySelector("#keys li"),
  );
}

describeBrowsers("the demo", (browser) => {
  test("has the inspector, which follows the cart", async () => {
    const tab = await open(browser);
    await tab.click('#mug [aria-label^="Add"]');
    await tab.evaluate(() => {
      window.inspector = document.querySelector("holdfast-inspector")!.shadowRoot;
      inspector.querySelector(".launcher").click();
    });
    await tab.waitFor(() =>
      inspector.querySelector("#keys li")?.textContent.startsWith("cart{mug: 1}savedv2"),
    );
  });

  test("keeps its values through a reload, and two tabs agree", async () => {
    const url = freshUrl();
    const [a, b] = [await open(browser, url), await open(browser, url)];
    await a.click('#theme [value="dark"]');
    await a.type("textarea", "Berth <b>7</b>");
    await a.click('#mug [aria-label^="Add"]');
    await b.click('#mug [aria-label^="Add"]');

    const expected = {
      theme: "dark",
      note: "Berth <b>7</b>",
      total: "$24.00",
      statuses: ["Saved", "Saved", "Saved", "Nothing saved"],
    };
    for (const tab of [a, b]) await expect.poll(() => shown(tab)).toEqual(expected);
    await b.reload();
    await expect.poll(() => shown(b)).toEqual(expected);
    expect([...(await a.problems()), ...(await b.problems())]).toEqual([]);
  });

  test("ends a race of four windows with Holdfast's count whole", async () => {
    const tab = await open(browser);
    await tab.click("#start-race");
    await expectText(tab, "#holdfast").toBe("1000");
    const lost = 1000 - Number(await textOf(tab, "#plain"));
    expect(await textOf(tab, "#race [role=status]")).toContain(
      lost ? `localStorage lost ${lost}.` : "Neither lost",
    );
    await expect.poll(() => tab.evaluate(() => Object.keys(localStorage))).toEqual([]);
  });
});

describeBrowsers(
  "the demo's other paths",
  (browser) => {
    test("races with windows opened one by one when pop-ups are blocked", async () => {
      const tab = await open(browser);
      await tab.evaluate(() => {
        window.allowPopUps = window.open;
        window.open = () => null;
      });
      await tab.click("#start-race");
      await expectText(tab, "#race [role=status]").toMatch(/^1 of 4 windows ready. If pop-ups are blocked/);
      await tab.evaluate(() => {
        window.open = window.allowPopUps;
      });
      await tab.click("#open-window");
      await tab.click("#race-now");
      await expectText(tab, "#holdfast").toBe("500");
    });

    test("migrates the first release's cart", async () => {
      const tab = await open(browser);
      await tab.click('#compass [aria-label^="Add"]');
      await expectText(tab, "#cart .status").toBe("Saved");
      await tab.click("#old-cart");
      await expectText(tab, "#total").toBe("$72.00");
      await expectText(tab, "code").toContain('["mug","anchor","mug"]');
      await tab.reload();
      await expectText(tab, "code").toContain('{"mug":2,"anchor":1}');
    });

    test("has the stored theme before there is anything to paint", async () => {
      const tab = await open(browser);
      await tab.click('#theme [value="dark"]');
      await tab.page.evaluateOnNewDocument(() => {
        new MutationObserver(() => {
          if (document.body) window.firstTheme ??= `${document.documentElement.dataset.theme}`;
        }).observe(document, { childList: true, subtree: true });
      });
      await tab.reload();
      expect(await tab.evaluate(() => firstTheme)).toBe("dark");
    });

    test("makes 10,000 rows one stop, renders few, and keeps them when more are added as they load", async () => {
      const tab = await open(browser);
      const { keyboard } = tab.page;
      const focusAfter = async (...keys) => {
        for (const key of keys) await keyboard.press(key);
        return tab.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.id);
      };
      await tab.click("#fill-log");
      await expectText(tab, "#logbook .status").toBe("Saved");
      await tab.page.focus("#laptop footer button");
      expect(await focusAfter("Tab")).toBe("Entry 1 is done");
      expect(await focusAfter("ArrowDown", "ArrowRight", "Home", "ArrowDown")).toBe("Entry 3");
      expect(await focusAfter("Home", "ArrowLeft", "End", "Space")).toBe("Entry 10000 is done");
      await tab.waitFor(() => document.querySelector('[aria-label="Entry 9999"]') !== null);
      await tab.evaluate(() => document.querySelector(".windowed").scrollTo(0, 0));
      await tab.waitFor(() => document.querySelector('[aria-label="Entry 1"]') !== null);
      expect(await focusAfter()).toBe("Entry 10000 is done");
      expect(await tab.evaluate(() => document.querySelectorAll("#logbook li").length)).toBe(12);
      expect(await focusAfter("Tab")).toBe("clear-log");
      await expectText(tab, "#logbook .status").toBe("Saved");

      await tab.page.evaluateOnNewDocument(() => {
        new MutationObserver(() => {
          if (window.firstBlank) return;
          window.firstBlank = document.querySelector("#logbook .blank")?.textContent;
          document.querySelector("#fill-log")?.click();
        }).observe(document, { childList: true, subtree: true });
      });
      await tab.reload();
      await expectText(tab, "#log-length").toBe("20,000 rows");
      await expectText(tab, "#logbook .status").toBe("Saved");
      expect(await tab.evaluate(() => firstBlank)).toBe("Loading…");
      await tab.evaluate(() => document.querySelector(".windowed").scrollTo(0, 9999 * 44));
      await tab.waitFor(() => document.querySelector('[aria-label="Entry 10000 is done"]').checked);
      expect(await tab.problems()).toEqual([]);
    });

    test("refuses a coupon or a note of the wrong type", async () => {
      const tab = await open(browser);
      await openInspector(tab);
      for (const [name, text, cause] of [
        ["coupon", '{"percent":"ten","claimedAt":1}', "percent"],
        ["note", "{}", "string"],
      ]) {
        await tab.click(`>>> [title=${name}]`);
        await tab.page.$eval(">>> textarea[spellcheck]", (input, value) => (input.value = value), text);
        await tab.click(">>> .editor .primary");
        await expect
          .poll(() => tab.page.$eval(">>> .editor [role=alert]", (alert) => alert.textContent))
          .toContain(cause);
        await tab.page.keyboard.press("Escape");
      }
      expect(await shown(tab)).toMatchObject({ note: "", total: "$0.00" });
    });

    test("merges what two devices did offline, through a reload", async () => {
      const tab = await open(browser);
      const add = async (device, text) => {
        await tab.type(`${device} [type=text]`, text);
        await tab.page.keyboard.press("Enter");
      };
      const expectLists = () =>
        expect.poll(() =>
          tab.evaluate(() =>
            [...document.querySelectorAll(".screen")].map((screen) =>
              [...screen.querySelectorAll("label")]
                .map((label) => label.textContent + (label.control.checked ? " ✓" : ""))
                .join(),
            ),
          ),
        );
      const toggleNetworks = async () => {
        for (const device of ["#phone", "#laptop"]) await press(tab, `${device} footer button`);
      };
      await expectText(tab, "#phone .blank").toBe("Nothing to pack yet.");
      for (const text of ["Rope", "Tea", "Oars"]) await add("#phone", text);
      await expectLists().toEqual(["Rope,Tea,Oars", "Rope,Tea,Oars"]);

      await toggleNetworks();
      await press(tab, "#phone [type=checkbox]");
      await add("#phone", "<b>Map");
      await press(tab, '#laptop [aria-label="Remove Tea"]');
      await add("#laptop", "Flares");
      const expectUnsent = async () => {
        for (const device of ["#phone", "#laptop"])
          await expectText(tab, `${device} footer p`).toBe("Offline · 2 unsent changes");
      };
      await expectUnsent();
      await tab.reload();
      await expectUnsent();
      await expectLists().toEqual(["Rope ✓,Tea,Oars,<b>Map", "Rope,Oars,Flares"]);
      await toggleNetworks();
      await expectLists().toEqual(Array(2).fill("Rope ✓,Oars,<b>Map,Flares"));
      await expectText(tab, "#laptop footer p").toBe("Online · nothing to send");
      expect(await tab.problems()).toEqual([]);

      await press(tab, "#laptop footer button");
      await press(tab, "#laptop [type=checkbox]");
      await press(tab, '#phone [aria-label="Remove Rope"]');
      await expectText(tab, "#laptop footer p").toBe("Offline · 1 unsent change");
      await expectText(tab, "#phone .status").toBe("Saved");
      await expectText(tab, "#phone footer p").toBe("Online · nothing to send");
      await press(tab, "#laptop footer button");
      await expectLists().toEqual(Array(2).fill("Oars,<b>Map,Flares"));
      await expectText(tab, "#devices [role=alert]").toContain("Both devices changed one item");
    });

    test("fits a phone, and has no target there under 44 pixels", async () => {
      const tab = await open(browser);
      await tab.page.setViewport({ width: 360, height: 740 });
      await tab.type("#phone [type=text]", "Rope");
      await tab.page.keyboard.press("Enter");
      // As text, since Vitest would rewrite the import.
      await tab.page.evaluate(
        'import("/state.ts").then(({ logbook }) => logbook.put({ id: "1", text: "Tern left", isDone: false }))',
      );
      await openInspector(tab);
      await tab.click(">>> #keys li .row");
      const sizes = await tab.page.$$eval(">>> :is(a, button, input, select, textarea)", (controls) =>
        controls.flatMap((control) => {
          const { width, height } = (control.closest("label") ?? control).getBoundingClientRect();
          return width ? [[Math.min(width, height), control.outerHTML]] : [];
        }),
      );
      expect(sizes.length).toBeGreaterThan(40);
      expect(sizes.filter(([size]) => size < 44)).toEqual([]);
      expect(await tab.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
    });

    test("drops the coupon once it has expired", async () => {
      const tab = await open(browser);
      await tab.click('#mug [aria-label^="Add"]');
      await tab.click("#coupon button");
      await tab.reload();
      await expectText(tab, "#total").toBe("$10.80");
      await tab.page.evaluateOnNewDocument("{ const now = Date.now; Date.now = () => now() + 31_000; }");
      await tab.reload();
      await expectText(tab, "#total").toBe("$12.00");
    });

    test("says what is not saved yet on full storage, and saves it in each tab once there is room", async () => {
      const url = freshUrl();
      const [a, b] = [await open(browser, url), await open(browser, url)];
      await press(a, "#fill");
      await b.waitFor(() => localStorage.getItem("holdfast-demo-filler")?.length > 0);
      await b.type("textarea", "Kept");
      await expectText(b, "#note .status").toBe("Not saved: storage is full");
      await press(a, "#old-cart");
      await expectText(a, "#mishaps [role=alert]").toContain("not saved yet: storage is full");
      await press(a, '#theme [value="dark"]');
      await expectText(a, "#theme .status").toBe("Not saved: storage is full");

      await press(a, "#fill");
      const saved = {
        theme: "dark",
        note: "Kept",
        total: "$72.00",
        statuses: ["Saved", "Saved", "Saved", "Nothing saved"],
      };
      for (const tab of [a, b]) await expect.poll(() => shown(tab)).toEqual(saved);
      expect(await textOf(a, "#mishaps [role=alert]")).toBeUndefined();
    });
  },
  ["chromium"],
);
