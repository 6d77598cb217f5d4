// offlineDriver in real browsers, against a real PostgreSQL. Each device is an origin of its own, with its own network.
import { beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { startBackEnd } from "../support/remote/back-end.js";
import { startGateway } from "../support/remote/gateway.js";
import { describeBrowsers } from "./harness/index.js";
import { poll } from "./harness/poll.js";
import { seeded } from "./soak.js";

const rounds = Number(process.env.ROUNDS ?? 2);

let database;
let pool;
let handler;
let user;

beforeAll(async () => {
  const backEnd = await startBackEnd();
  ({ database, pool, handler } = backEnd);
  return backEnd.close;
});
beforeEach(() => {
  user = crypto.randomUUID();
});

async function stored(name) {
  const { rows } = await pool.query(
    "SELECT text::json->'value' AS value FROM holdfast_entries WHERE user_id = $1 AND key = $2",
    [user, `app:${name}`],
  );
  return rows[0]?.value ?? null;
}

const loaded = (tab) => tab.waitFor(() => window.ready?.then(() => true));
const reload = (tab) => tab.reload().then(() => loaded(tab));
const sync = (tab) => tab.evaluate(() => driver.sync());
const unsent = (tab) => () => tab.evaluate(() => window.unsent());
const countIn = (tab) => tab.evaluate(() => count.get());

/** A device with one tab, which has had its first sync. */
async function newDevice(browser, isLost?) {
  const gateway = await startGateway("offline.tsx", [handler], {
    cookie: `user=${user}`,
    isOffline: () => device.isOffline,
    isLost,
  });
  onTestFinished(gateway.close);
  const device = {
    isOffline: false,
    origin: gateway.origin(),
    tab: undefined as any,
    url: (release = 1) => `${device.origin}/release-${release}?user=${user}`,
    async open() {
      const tab = await browser.open(device.url());
      await loaded(tab);
      return tab;
    },
    /** Leaves the syncing to the page. */
    async reconnect() {
      device.isOffline = false;
      await device.tab.bringToFront();
      await device.tab.evaluate(() => void dispatchEvent(new Event("online")));
      await expect.poll(unsent(device.tab)).toBe("0 unsent");
    },
  };
  device.tab = await device.open();
  return device;
}

describeBrowsers("two devices that were offline", (browser) => {
  test("end with both items, both properties, a count of 4, and the later note, with the other in a backup", async () => {
    const first = await newDevice(browser);
    await first.tab.evaluate(() => [rows.put({ id: 1, a: 0, b: 0 }), note.set("old")]);
    await sync(first.tab);
    const devices = [first, await newDevice(browser)];

    for (const [index, device] of devices.entries()) {
      const { tab } = device;
      device.isOffline = true;
      await reload(tab);
      expect(await tab.evaluate(() => [note.get(), note.status().state])).toEqual(["old", "saved"]);
      await tab.evaluate((index) => {
        list.update((items) => [...items, `item ${index}`]);
        rows.update(1, (row) => ({ ...row, ["ab"[index]]: 1 }));
        add(2);
        note.set(`note ${index}`);
        return store.flush();
      }, index);
      await reload(tab);
      await expect.poll(unsent(tab)).toBe("4 unsent: UNAVAILABLE");
    }
    for (const device of [...devices, first]) await device.reconnect();

    for (const { tab } of devices) {
      await expect
        .poll(() =>
          tab.evaluate(async () => [list.get(), rows.get(), count.get(), note.get(), await losers()]),
        )
        .toEqual([["item 0", "item 1"], [{ id: 1, a: 1, b: 1 }], 4, "note 1", ["note 0"]]);
    }
    const reported = await Promise.all(devices.map(({ tab }) => tab.evaluate(() => errors)));
    expect(reported).toEqual([[], ["CONFLICT note"]]);
  });
});

describeBrowsers(
  "a write counts once",
  (browser) => {
    /** Cuts the connection in place of every fifth answer, and counts those that told of a stored write. */
    function losingAnswers() {
      const tally = { answers: 0, writes: 0 };
      const isLost = ({ url }, _, body) => {
        if (++tally.answers % 5) return false;
        if (url.includes("?write") && JSON.parse(body).outcomes?.[0].status === 204) tally.writes++;
        return true;
      };
      return { tally, isLost };
    }

    /** Reloads at random, whatever the syncing is doing then. */
    async function addUp(tab, times, seed) {
      const random = seeded(seed);
      for (let time = 0; time < times; time++) {
        await tab.evaluate(() => [add(1), count.flush()][1]);
        if (!random(15)) await reload(tab);
      }
    }

    async function expectEverywhere(tabs, total) {
      for (const tab of [...tabs, ...tabs]) await poll("a sync", () => sync(tab).then(() => true));
      expect([await stored("count"), await Promise.all(tabs.map(countIn))]).toEqual([
        total,
        tabs.map(() => total),
      ]);
      for (const tab of tabs) {
        await expect.poll(unsent(tab)).toBe("0 unsent");
        expect(await tab.evaluate(async () => [errors, await losers()])).toEqual([[], []]);
      }
    }

    test("three devices call a mutation 100 times each, through reloads, lost answers and a crash of the database", async () => {
      const { tally, isLost } = losingAnswers();
      const tabs = [];
      while (tabs.length < 3) tabs.push((await newDevice(browser, isLost)).tab);
      handler.errors.length = 0;
      const restart = async () => {
        await poll("a count of 60", async () => (await stored("count")) >= 60, 90_000);
        await database.crash();
        await poll("the handler to miss the database", () => handler.errors.length).finally(database.start);
      };
      await Promise.all([restart(), ...tabs.map((tab, seed) => addUp(tab, 100, seed))]);
      await expectEverywhere(tabs, 300);
      expect(tally.writes).toBeGreaterThan(0);
    });

    test("three tabs of one device write and sync at once, beside another device", async () => {
      const { isLost } = losingAnswers();
      const [device, other] = [await newDevice(browser, isLost), await newDevice(browser)];
      const tabs = [device.tab, await device.open(), await device.open(), other.tab];
      await Promise.all(tabs.map((tab, seed) => addUp(tab, 30, seed)));
      await expectEverywhere(tabs, 120);
    });
  },
  ["chromium"],
);

describeBrowsers(
  "what a device holds",
  (browser) => {
    test("reaches the server after the browser is killed offline, and is written with strict durability", async () => {
      const device = await newDevice(browser);
      device.isOffline = true;
      const durabilities = await device.tab.evaluate(async () => {
        note.set("written on a train");
        add(2);
        await store.flush();
        return [...window.durabilities];
      });
      await browser.crash();
      expect([durabilities, await stored("note")]).toEqual([["strict"], null]);

      device.isOffline = false;
      await device.open();
      await expect.poll(() => Promise.all(["note", "count"].map(stored))).toEqual(["written on a train", 2]);
    });

    test("is migrated and sent when a release arrives, whether or not another device has written", async () => {
      const devices = [await newDevice(browser), await newDevice(browser)];
      for (const [index, device] of devices.entries()) {
        device.isOffline = true;
        await device.tab.evaluate((name) => {
          doc.update((texts) => ({ ...texts, [name]: `old ${name}` }));
          return doc.flush();
        }, ["title", "body"][index]);
      }
      const arrive = async (device) => {
        await device.tab.goto(device.url(2));
        // Sent before its key has opened, an entry would go as it is, for each reader to migrate.
        await device.tab.waitFor(async () => (await driver.get("app:doc")).includes("texts"));
        await device.reconnect();
      };
      await arrive(devices[0]);
      await expect.poll(() => stored("doc")).toEqual({ texts: { title: "old title", body: "" } });
      await arrive(devices[1]);
      const both = { texts: { title: "old title", body: "old body" } };
      await expect.poll(() => stored("doc")).toEqual(both);
      for (const { tab } of devices) {
        await sync(tab);
        expect(await tab.evaluate(() => [doc.get(), errors])).toEqual([both, []]);
      }
    });

    test("shows through useSelected in each tab, with no network, and renders only for a change", async () => {
      const device = await newDevice(browser);
      const tabs = [device.tab, await device.open()];
      const expectInAll = async (line) => {
        for (const tab of tabs) await expect.poll(unsent(tab)).toMatch(line);
      };
      for (const tab of tabs) await sync(tab);
      await expectInAll(/^0 unsent$/);
      device.isOffline = true;
      await tabs[0].evaluate(() => [add(1), add(1), note.set("a")]);
      await expectInAll(/^3 unsent/);
      await expect.poll(unsent(tabs[0])).toBe("3 unsent: UNAVAILABLE");
      await tabs[1].waitFor(() => count.get() === 2 && note.get() === "a");

      const renders = await tabs[0].evaluate(async () => {
        const before = window.renders();
        for (const text of ["ab", "abc"]) await [note.set(text), outcome(driver.sync())][1];
        return window.renders() - before;
      });
      expect(renders).toBe(0);
      await device.reconnect();
      await expectInAll(/^0 unsent$/);
    });

    async function newDeviceWithRoom(quotaSize) {
      const device = await newDevice(browser);
      const { tab, origin } = device;
      const devtools = await tab.page.createCDPSession();
      await devtools.send("Storage.overrideQuotaForOrigin", { origin, quotaSize });
      // Chromium goes by the room that it saw when the database was opened.
      await devtools.send("Storage.clearDataForOrigin", { origin, storageTypes: "indexeddb" });
      await reload(tab);
      const makeRoom = () => devtools.send("Storage.overrideQuotaForOrigin", { origin });
      return Object.assign(device, { makeRoom });
    }

    test("is not claimed to be saved while IndexedDB is full, and is sent once there is room", async () => {
      const { tab, makeRoom } = await newDeviceWithRoom(200_000);
      const result = await tab.evaluate(async () => {
        list.set(Array.from({ length: 30_000 }, Math.random));
        add(1);
        const outcomes = [
          await outcome(list.flush()),
          await outcome(count.flush()),
          await outcome(driver.sync()),
        ];
        return [outcomes, list.status().state, list.get().length];
      });
      expect(result).toEqual([["QUOTA", "done", "QUOTA"], "unsaved", 30_000]);
      await expect.poll(() => stored("count")).toBe(1);
      expect(await stored("list")).toBeNull();

      await makeRoom();
      await sync(tab);
      expect(await stored("list")).toHaveLength(30_000);
    });

    test("is sent although it leaves no room for a second copy", async () => {
      const device = await newDeviceWithRoom(1_000_000);
      device.isOffline = true;
      await device.tab.evaluate(() => {
        list.set(Array.from({ length: 35_000 }, Math.random));
        return list.flush();
      });
      await reload(device.tab);
      device.isOffline = false;
      await sync(device.tab);
      expect(await stored("list")).toHaveLength(35_000);
    });
  },
  ["chromium"],
);

describeBrowsers(
  "a page that leaves with no flush",
  (browser) => {
    // `write` makes a mutation, an update and a set, each of a key of its own. The browser may drop any of them.
    const ways = {
      "in the task of a reload": (tab) => tab.navigate(() => [write(), location.reload()]),
      "before a link, and in pagehide": (tab) =>
        tab.navigate(() => [write(), addEventListener("pagehide", write), location.assign(`${location}&`)]),
      "in two listeners of pagehide": (tab) =>
        tab.navigate(() => {
          for (const _ of [1, 2]) addEventListener("pagehide", () => write());
          location.reload();
        }),
      // A frame closes at the very moment that its page does, as the tabs of a window may.
      async "by two pages that close at once"(tab) {
        await tab.evaluate(() => {
          document.body.appendChild(document.createElement("iframe")).src = location.href;
        });
        await tab.waitFor(() => frames[0].ready.then(() => true));
        await tab.navigate(() => {
          for (const page of [window, frames[0]]) page.addEventListener("pagehide", page.write);
          location.reload();
        });
      },
    };
    const shown = (tab) => tab.evaluate(() => ({ count: count.get(), marks: marks.get(), note: note.get() }));

    test.each(Object.keys(ways))("sends exactly what the next page shows of writes %s", async (way) => {
      const [device, other] = [await newDevice(browser), await newDevice(browser)];
      const { tab } = device;
      await tab.bringToFront();
      let added = 0;
      // Until a write has been kept, since a round that keeps none proves little.
      for (let round = 0; round < rounds || !added; round++) {
        expect(round, "rounds that have kept no write").toBeLessThan(rounds + 15);
        device.isOffline = true;
        // Every other round begins with a queue.
        if (round % 2) await tab.evaluate(() => [add(1000), count.flush()][1]);
        const before = await shown(tab);
        await ways[way](tab);
        await loaded(tab);
        const kept = await shown(tab);
        added += kept.count - before.count;

        // So the writes have to be rebased.
        await other.tab.evaluate((theirs) => {
          add(100);
          marks.update((all) => ({ ...all, theirs }));
          return driver.sync();
        }, round);
        device.isOffline = false;
        await sync(tab);
        expect(await Promise.all(["count", "marks", "note"].map(stored))).toEqual([
          kept.count + 100,
          { ...kept.marks, theirs: round },
          kept.note || null,
        ]);
        expect(await tab.evaluate(async () => [errors, await losers()])).toEqual([[], []]);
      }
    });
  },
  ["chromium", "firefox"],
);
