import { mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { entry } from "../support/store.js";
import { describeBrowsers, type Tab } from "./harness/index.js";

const rowsIn = (tab: Tab, list?: string) => tab.evaluate((list) => rows(list), list);
const textIn = (tab: Tab, selector: string) => () => tab.evaluate((selector) => textOf(selector), selector);

/** Puppeteer's own wait misses what is added to a shadow root. */
async function clickOnceThere(tab: Tab, selector: string) {
  await tab.waitFor((selector) => root.querySelector(selector) !== null, selector);
  await tab.click(`>>> ${selector}`);
}

async function openPanel(tab: Tab) {
  await tab.evaluate(() => root.querySelector(".launcher").click());
  await tab.waitFor(() => rows().length >= 4);
}

describeBrowsers("the inspector", (browser) => {
  test("follows both tabs, and shows stored text only as text, under a strict policy", async () => {
    const policy =
      "default-src 'none'; script-src 'self'; img-src 'self'; require-trusted-types-for 'script'";
    const site = await browser.serve("inspector.ts", { headers: { "content-security-policy": policy } });
    const [other, tab] = await site.openTabs(2);
    await openPanel(tab);
    const markup = "<img src=x><b>bold</b>";
    await tab.evaluate(() => keys.token.set("abc"));
    await other.evaluate((markup) => {
      localStorage.setItem(`app:${markup}`, markup);
      localStorage.setItem("filler", "x".repeat(2 ** 20));
      keys.count.set(3);
    }, markup);
    const size = expect.stringMatching(/^\d+$/);
    await expect
      .poll(() => rowsIn(tab))
      .toEqual([
        [markup, markup, "unreadable", "", "", "48"],
        ["count", "3", "saved", "v2", "", size],
        ["note", '""', "empty", "", "", ""],
        ["seen", "Date(1970-01-01T00:00:00.000Z)", "empty", "", "", ""],
        ["token", '"abc"', "saved", "v1", "in 2 h", size],
      ]);
    await expect
      .poll(async () => (await rowsIn(tab, "log")).map((row) => row.slice(1).join()).sort())
      .toEqual([`${markup},created,external`, "count,created,external", "token,created,local"]);
    const seen = await tab.evaluate(() => {
      root.querySelector("#keys li .row").click();
      return {
        text: textOf("pre"),
        elements: root.querySelectorAll("img, b").length,
        percent: root.querySelector("[role=meter]").getAttribute("aria-valuenow"),
        position: getComputedStyle(root.querySelector(".panel")).position,
      };
    });
    expect(seen).toEqual({ text: markup, elements: 0, percent: "20", position: "fixed" });
    expect(await tab.problems()).toEqual([]);
  });
});

describeBrowsers(
  "the inspector by keyboard",
  (browser) => {
    async function start(stored = {}) {
      const tab = await (await browser.serve("inspector.ts")).open();
      await tab.evaluate((stored) => void Object.assign(localStorage, stored), stored);
      const { keyboard } = tab.page;
      const press = async (...keys) => {
        for (const key of keys) await keyboard.press(key);
      };
      const withControl = async (key) => {
        await keyboard.down("Control");
        await keyboard.press(key);
        await keyboard.up("Control");
      };
      const submit = async (text) => {
        await withControl("a");
        await keyboard.type(text);
        await withControl("Enter");
      };
      const focused = () => tab.evaluate(() => root.activeElement?.id || root.activeElement?.textContent);
      const tabTo = async (start) => {
        for (let left = 10; left && !(await focused())?.startsWith(start); left--) await press("Tab");
      };
      await press("Tab", "Enter");
      await tab.waitFor(() => rows().length >= 4);
      return { tab, keyboard, press, submit, focused, tabTo };
    }

    test("filters, edits with validation, removes and closes", async () => {
      const { tab, keyboard, press, submit, focused, tabTo } = await start();
      expect(await focused()).toBe("keys-tab");
      await press("Tab");
      await keyboard.type("COU");
      expect((await rowsIn(tab)).map(([name]) => name)).toEqual(["count"]);
      await tabTo("count");
      await press("Enter");
      await submit("{");
      await expect.poll(textIn(tab, "[role=alert]")).toContain("Cannot read that as JSON");
      await submit("1.5");
      await expect.poll(textIn(tab, "[role=alert]")).toContain("integer");

      // A change that arrives meanwhile takes neither the draft nor the focus.
      await tab.evaluate(() => keys.count.set(2));
      await expect.poll(textIn(tab, "#keys li .value")).toBe("2");
      expect(await tab.evaluate(() => root.activeElement.value)).toBe("1.5");
      expect(await textIn(tab, ".editor .warning")()).toContain("Saving replaces that change");
      await submit("42");
      await expect.poll(focused).toMatch(/^count42/);
      expect(await tab.evaluate(() => JSON.parse(localStorage["app:count"]).value)).toBe(42);

      // An editor that has not been typed in follows.
      await press("Enter");
      await tab.evaluate(() => keys.count.set(43));
      await tab.waitFor(() => root.activeElement.value === "43");
      expect(await textIn(tab, ".editor .warning")()).toBe("");

      await press("Tab", "Tab", "Tab", "Enter");
      expect(await focused()).toBe("Remove for good?");
      await press("Enter");
      await expect.poll(focused).toMatch(/^count0empty/);
      await press("Enter", "Escape");
      expect(await focused()).toMatch(/^count/);
      await press("Escape");
      expect(await focused()).toBe("Inspect storage");
      expect(await tab.problems()).toEqual([]);
    });

    test("restores a backup, edits a rich value, and changes store", async () => {
      const { tab, keyboard, press, submit, focused, tabTo } = await start({
        "app#backup-1:count": entry("7"),
      });
      await press("ArrowRight", "ArrowRight");
      await tabTo("count");
      await press("Enter", "Tab", "Enter");
      await expect.poll(textIn(tab, "[role=status]")).toBe("Restored count.");
      await expect.poll(focused).toBe("backups");
      expect(await tab.evaluate(() => keys.count.get())).toBe(7);

      await tab.page.focus(">>> #backups-tab");
      await press("Home");
      await tabTo("seen");
      await press("Enter");
      await submit('[["Date","2001-01-01T00:00:00.000Z"]]');
      await tab.waitFor(() => keys.seen.get().getUTCFullYear() === 2001);

      await tab.page.focus(">>> select");
      await keyboard.press("ArrowDown");
      await expect.poll(textIn(tab, "#keys .note")).toBe("Nothing is stored or defined yet.");
      expect(await tab.evaluate(() => unmount() ?? root.host.isConnected)).toBe(false);
    });

    test("shows the loser of a conflict, and restores it", async () => {
      const { tab, press, tabTo } = await start();
      await tab.evaluate(async () => {
        unmount();
        const open = () => createStore("slow", { driver: indexedDbDriver(), onError() {} });
        const earlier = open().key("recent", { default: [] });
        earlier.set(["apples"]);
        await earlier.flush();
        const store = open();
        window.recent = store.key("recent", { default: [] });
        recent.set(["pears", ...recent.get()]);
        await recent.flush();
        mountInspector([store]);
        window.root = document.querySelector("holdfast-inspector").shadowRoot;
        root.querySelector(".launcher").click();
      });
      await tab.waitFor(() => rows().length);
      await tab.page.focus(">>> #keys-tab");
      await press("ArrowRight", "ArrowRight");
      await tab.waitFor(() => rows("backups").length);
      await tabTo("recent");
      await press("Enter");
      expect(await tab.evaluate(() => root.activeElement.value)).toContain("apples");
      await press("Tab", "Enter");
      await expect.poll(() => tab.evaluate(() => recent.get())).toEqual(["apples"]);
    });
  },
  ["chromium", "firefox"],
);

describeBrowsers(
  "the inspector's files and failures",
  (browser) => {
    test("an export comes back through the picker as UTF-16, and a cut one is refused", async () => {
      const folder = await mkdtemp(join(tmpdir(), "holdfast-export-"));
      onTestFinished(() => rm(folder, { recursive: true }));
      const [other, tab] = await (await browser.serve("inspector.ts")).openTabs(2);
      const session = await tab.page.createCDPSession();
      await session.send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: folder });
      await openPanel(tab);
      await tab.evaluate(() => keys.note.set("Zoë 😀"));
      await tab.click(">>> .tools > button");
      await expect.poll(() => readdir(folder)).toEqual([expect.stringMatching(/^app-[\d-]+\.json$/)]);
      const path = join(folder, (await readdir(folder))[0]);
      const text = await readFile(path, "utf8");
      await tab.evaluate(() => store.clear());
      await other.waitFor(() => keys.note.get() === "");

      const pick = async (content) => {
        await writeFile(path, `\ufeff${content.replaceAll("\n", "\r\n")}`, "utf16le");
        const [chooser] = await Promise.all([
          tab.page.waitForFileChooser(),
          tab.click(">>> .tools > button + button"),
        ]);
        await chooser.accept([path]);
      };
      await pick(text.slice(0, -20));
      await expect.poll(textIn(tab, "[role=status]")).toContain("cut short");
      await pick(text.replace('"json"', '"jsno"'));
      await clickOnceThere(tab, ".question .primary");
      await expect.poll(textIn(tab, "[role=status]")).toContain('the codec "jsno"');

      await tab.evaluate(() => keys.count.set(1));
      await pick(text);
      await expect
        .poll(textIn(tab, ".question"))
        .toMatch(/^Import 1 key \(note\) into app\?.*Not in the file: 1 key \(count\)/);
      expect(await tab.evaluate(() => keys.note.get())).toBe("");
      await tab.click(">>> .question .primary");
      await expect.poll(textIn(tab, "[role=status]")).toBe("Imported 1 key (note) into app.");
      await other.waitFor(() => keys.note.get() === "Zoë 😀" && keys.count.get() === 1);
      await pick(text);
      await clickOnceThere(tab, ".question .danger");
      await expect.poll(textIn(tab, "[role=status]")).toContain("Deleted 1 key (count).");
      await other.waitFor(() => keys.count.status().state === "empty");

      // The second store has the same namespace.
      await tab.page.select(">>> header select", "app 2");
      await tab.click(">>> .tools > button");
      await expect.poll(textIn(tab, "[role=status]")).toMatch(/^Exported to app-2-\d{4}-/);
      await pick(text);
      await expect
        .poll(textIn(tab, ".question"))
        .toMatch(/into app 2\?.*Not defined in this store: 1 key \(note\)/);
      await tab.page.keyboard.press("Escape");
      expect(await tab.evaluate(() => [textOf(".question"), sessionStorage.length])).toEqual(["", 0]);
    });

    test("an edit on full storage is said to be unsaved, until it is saved", async () => {
      const tab = await (await browser.serve("inspector.ts")).open();
      await openPanel(tab);
      await tab.evaluate(async () => {
        const { quota } = await usage(store);
        localStorage.setItem("filler", "x".repeat(quota.limit - quota.used - 20));
        root.querySelector("#keys li .row").click();
        root.querySelector("textarea").value = "7";
        root.querySelector(".primary").click();
      });
      await expect.poll(textIn(tab, ".unsaved")).toMatch(/^Storage is full. Not saved yet: 1 key \(count\)/);
      expect(await textIn(tab, "[role=status]")()).toBe("");
      await tab.evaluate(() => localStorage.removeItem("filler") ?? store.flush());
      await expect.poll(textIn(tab, ".unsaved")).toBe("");
    });
  },
  ["chromium"],
);

describeBrowsers(
  "the inspector's rows",
  (browser) => {
    test("are paged, filtered and edited, and another tab's edit costs one read", async () => {
      const [other, tab] = await (await browser.serve("inspector.ts")).openTabs(2);
      await other.evaluate(async () => {
        const driver = indexedDbDriver();
        window.notes = collection(createStore("app", { driver, onError() {} }), "notes");
        notes.put(Array.from({ length: 250 }, (_, id) => ({ id, text: `note ${id}` })));
        await notes.flush();
        await driver.set("app#rows-notes:999", "<b>oops");
      });
      await tab.evaluate(() => {
        const driver = indexedDbDriver();
        window.bulkReads = 0;
        const entries = async (prefix) => {
          const found = await driver.entries(prefix);
          if (found.length > 1) bulkReads++;
          return found;
        };
        unmount();
        mountInspector(createStore("app", { driver: { ...driver, entries } }), { open: true });
        window.root = document.querySelector("holdfast-inspector").shadowRoot;
      });
      const shown = async () => (await rowsIn(tab, "rows")).map((row) => row.slice(0, 3).join(" "));
      await expect.poll(shown).toHaveLength(100);
      expect((await shown()).slice(0, 2)).toEqual([
        "999 <b>oops unreadable",
        '0 {id: 0, text: "note 0"} saved',
      ]);
      // A store with no keys opens on its rows.
      await tab.click('>>> [aria-label="Next page"]');
      expect(await textIn(tab, ".range")()).toBe("101–200 of 251");

      await tab.type(">>> [type=search]", 'TEXT: "note 249');
      await tab.evaluate(() => (bulkReads = 0));
      await other.evaluate(() => notes.update(249, (note) => ({ ...note, text: "note 249!" })));
      await expect.poll(shown).toEqual(['249 {id: 249, text: "note 249!"} saved']);
      expect(await tab.evaluate(() => bulkReads)).toBe(0);

      const save = (text) =>
        tab.evaluate((text) => {
          root.querySelector("textarea").value = text;
          root.querySelector(".primary").click();
        }, text);
      await tab.click(">>> #rows li .row");
      await save('{"id":1}');
      await expect.poll(textIn(tab, "[role=alert]")).toContain("id cannot change");
      await save('{"id":249,"text":"edited"}');
      await other.waitFor(() => notes.get().at(-1).text === "edited");

      await tab.page.locator(">>> [type=search]").fill('"id":7,');
      await expect.poll(shown).toEqual(['7 {id: 7, text: "note 7"} saved']);
      await tab.click(">>> #rows li .row");
      await tab.page.click(">>> .danger", { count: 2 });
      expect(await textIn(tab, ".danger")()).toBe("Remove for good?");
      await tab.page.keyboard.press("Escape");
      expect(await other.evaluate(() => notes.get().length)).toBe(250);
      expect(await tab.problems()).toEqual([]);
    });
  },
  ["chromium"],
);

describeBrowsers("an import", (browser) => {
  test("that overfills real storage changes nothing, and the quota is as stated", async () => {
    const tab = await (await browser.serve("inspector.ts")).open();
    const result = await tab.evaluate(async () => {
      keys.note.set("old");
      const file = JSON.parse(await exportData(store));
      const { quota } = await usage(store);
      localStorage.setItem("filler", "x".repeat(quota.limit - quota.used - 5000));
      const before = JSON.stringify(Object.entries(localStorage).sort());
      file.entries.note.value = "new";
      file.entries.big = { version: 1, value: "x".repeat(10_000) };
      const { code } = await importData(store, JSON.stringify(file)).catch((error) => error);
      return [code, keys.note.get(), JSON.stringify(Object.entries(localStorage).sort()) === before];
    });
    expect(result).toEqual(["QUOTA", "old", true]);
  });

  test("moves data to IndexedDB, where another tab's live key follows", async () => {
    const tabs = await (await browser.serve("inspector.ts")).openTabs(2);
    for (const tab of tabs) {
      await tab.evaluate(() => {
        window.database = createStore("app", { driver: indexedDbDriver() });
        window.moved = database.key("note", { default: "" });
        return moved.ready();
      });
    }
    const result = await tabs[1].evaluate(async () => {
      keys.note.set("moved");
      await importData(database, await exportData(store));
      return [moved.get(), Object.keys((await usage(database)).entries)];
    });
    expect(result).toEqual(["moved", ["note"]]);
    await tabs[0].waitFor(() => moved.get() === "moved");
  });
});
