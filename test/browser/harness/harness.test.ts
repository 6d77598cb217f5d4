import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { describeBrowsers } from "./index.js";

describeBrowsers("the harness", (browser) => {
  test("carries values, errors, messages, input and screenshots", async () => {
    const tab = await (await browser.serve("harness.tsx")).open();
    const value = { text: "\ud800 é 😀", list: [null, 0, false] };
    expect(await tab.evaluate(async (value) => value, value)).toEqual(value);
    expect(await tab.evaluate(() => {})).toBeUndefined();
    await expect(tab.evaluate(() => Promise.reject(new RangeError("no")))).rejects.toMatchObject({
      name: "RangeError",
      message: "no",
    });

    await tab.evaluate(() => window.misbehave());
    await expect.poll(() => tab.problems()).toEqual(["careful", expect.stringContaining("uncaught")]);

    await tab.waitFor(() => document.querySelector("input") !== null);
    await tab.type("input", "hello");
    await tab.click("button");
    await tab.waitFor(() => window.seen.includes("hello"));

    const folder = mkdtempSync(join(tmpdir(), "holdfast-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    await tab.screenshot(join(folder, "page.png"));
    expect(readFileSync(join(folder, "page.png"), "latin1").slice(1, 4)).toBe("PNG");
  });

  test("runs scripts in several tabs at once, and closing a tab fires pagehide", async () => {
    const [a, b] = await (await browser.serve("harness.tsx")).openTabs(2);
    await a.evaluate(() => {
      // WebKit sends storage events only to a page that has read from storage.
      localStorage.getItem("word");
      window.heard = new Promise((resolve) =>
        addEventListener("storage", (event) => event.key === "word" && resolve(event.newValue)),
      );
    });
    const heard = a.evaluate(() => window.heard);
    await b.evaluate(() => localStorage.setItem("word", "hi"));
    expect(await heard).toBe("hi");
    await b.close();
    await a.waitFor(() => localStorage.left === "/");
  });

  test("gives each site its own storage, build and routes", async () => {
    const state = () => [localStorage.getItem("a"), document.cookie, ...window.build];
    const first = await browser.serve("harness.tsx", {
      routes: { "/login": { headers: { "set-cookie": "a=1" } } },
    });
    const tab = await first.open("/login");
    await tab.evaluate(() => localStorage.setItem("a", "1"));
    await tab.reload();
    expect(await tab.evaluate(state)).toEqual(["1", "a=1", "19", "19", "development"]);

    await tab.goto((await browser.serve("harness.tsx", { react: 18, mode: "production" })).url());
    expect(await tab.evaluate(state)).toEqual([null, "", "18", "18", "production"]);
  });

  test("hides and shows a tab", async () => {
    const site = await browser.serve("harness.tsx");
    const observer = await site.open("/blank");
    const tab = await site.open();
    await tab.hide();
    await observer.waitFor(() => localStorage.visibility === "hidden");
    await tab.bringToFront();
    await observer.waitFor(() => localStorage.visibility === "visible");
  });

  test("restores a page from the back/forward cache", async () => {
    const tab = await (await browser.serve("harness.tsx")).open();
    await tab.goto("/blank");
    await tab.back();
    await expect.poll(() => tab.evaluate(() => window.seen)).toEqual(["loaded", "restored"]);
    await tab.reload();
    await expect.poll(() => tab.evaluate(() => window.seen)).toEqual(["loaded"]);
    await tab.goto("/blank");
    expect(await tab.evaluate(() => location.pathname)).toBe("/blank");
  });

  test("keeps storage in its profile", async () => {
    const site = await browser.serve("harness.tsx");
    const writer = await site.open();
    await writer.evaluate(() => localStorage.setItem("a", "1"));
    const stranger = await (await browser.secondProfile()).open(site.url());
    expect(await stranger.evaluate(() => localStorage.getItem("a"))).toBeNull();
    if (browser.engine !== "webkit") await browser.restart(writer);
    expect(await (await site.open()).evaluate(() => localStorage.getItem("a"))).toBe("1");
  });

  test.runIf(browser.engine === "chromium")("gives each tab a renderer process", async () => {
    const tabs = await (await browser.serve("harness.tsx")).openTabs(8);
    const isolates = new Set();
    for (const tab of tabs) {
      const session = await tab.page.createCDPSession();
      isolates.add((await session.send("Runtime.getIsolateId")).id);
    }
    expect(isolates.size).toBe(8);
  });
});
