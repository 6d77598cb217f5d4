// What unstorage's real back ends answer when they are in trouble.
import { mkdtempSync, promises, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createStore } from "holdfast";
import { adoptFrom } from "holdfast/schema";
import { driverSuite } from "holdfast/testing";
import { unstorageDriver } from "holdfast/unstorage";
import { createStorage, prefixStorage } from "unstorage";
import fs from "unstorage/drivers/fs";
import fsLite from "unstorage/drivers/fs-lite";
import http from "unstorage/drivers/http";
import memory from "unstorage/drivers/memory";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { serveStorage } from "../../../test/browser/storage-server.js";
import { entry, nextTask } from "../../../test/support/store.js";

afterEach(() => vi.restoreAllMocks());

const storeOn = (storage) => createStore("app", { driver: unstorageDriver(storage), onError() {} });
const summary = (key) => [key.get(), key.status().state];
const storedIn = async (storage) => JSON.parse((await storage.getItem("app~n")).slice("text:".length)).value;
const increment = (n) => n + 1;

async function countOn(storage, options?) {
  const key = storeOn(storage).key("n", { default: 0, ...options });
  await key.ready();
  return key;
}

async function savedCount(storage) {
  const key = await countOn(storage);
  key.set(5);
  await key.flush();
  return key;
}

/** Cuts short the pauses between looks at a write. */
function hurry() {
  const { setTimeout } = globalThis;
  vi.spyOn(globalThis, "setTimeout").mockImplementation((task, delay, ...rest) =>
    setTimeout(task, delay <= 1200 ? 0 : delay, ...rest),
  );
}

const outageChecks = (makeDriver, disrupt) =>
  driverSuite(makeDriver, { disrupt }).filter(({ name }) => name.includes("outage"));

describe.each([
  ["fs", fs],
  ["fs-lite", fsLite],
])("on %s", (_, files) => {
  function folder(options?) {
    const parent = mkdtempSync(join(tmpdir(), "holdfast-files-"));
    const base = join(parent, "state");
    // Without its watcher, which would outlive the folder.
    const storage = createStorage({ driver: { ...files({ base, ...options }), watch: undefined } });
    onTestFinished(() => rmSync(parent, { recursive: true }));
    return { base, storage, file: join(base, "app~n") };
  }

  /** A link to itself cannot be read, even by root. */
  function spoil(path) {
    renameSync(path, `${path}-aside`);
    symlinkSync(path, path);
    return () => {
      rmSync(path);
      renameSync(`${path}-aside`, path);
    };
  }

  test("a file that cannot be read is a failed read, and is not overwritten", async () => {
    const { storage, file } = folder();
    await savedCount(storage);
    const mend = spoil(file);
    const key = await countOn(storage);
    expect(key.status()).toMatchObject({ state: "unreadable", error: { cause: { code: "ELOOP" } } });
    key.update(increment);
    await expect(key.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    mend();
    await key.flush();
    expect(await storedIn(storage)).toBe(6);
  });

  test("passes the suite's checks of an outage", async () => {
    const { storage, base } = folder();
    const checks = outageChecks(
      () => unstorageDriver(storage),
      () => spoil(base),
    );
    for (const { run } of checks) await run();
    expect(checks).toHaveLength(2);
  });

  test("a file that cannot be removed fails remove() and clear()", async () => {
    const { storage } = folder();
    const key = await savedCount(storage);
    hurry();
    vi.spyOn(promises, "unlink").mockRejectedValue(Object.assign(new Error("Denied"), { code: "EPERM" }));
    await expect(storeOn(storage).clear()).rejects.toThrow("accepted the removal, but does not show it");
    key.remove();
    await expect(key.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
  });

  test("readOnly gives unsaved", async () => {
    const key = await countOn(folder({ readOnly: true }).storage);
    key.set(1);
    await expect(key.flush()).rejects.toMatchObject({ code: "UNSUPPORTED" });
  });

  test("a damaged file is corrupt, and the next write backs it up", async () => {
    const { storage, file, base } = folder();
    await savedCount(storage);
    writeFileSync(file, "tex");
    const key = await countOn(storage);
    expect(key.status().error.code).toBe("CORRUPT");
    key.set(1);
    await key.flush();
    expect(readdirSync(base)).toEqual(["app.0023backup-1~n", "app~n"]);
  });

  test("a name too long for a file is refused with its cause, and does not hinder clear()", async () => {
    const { storage } = folder();
    await savedCount(storage);
    const reads = vi.spyOn(storage, "getItem");
    const store = storeOn(storage);
    const key = store.key("я".repeat(61), { default: 0 });
    key.set(1);
    await expect(key.flush()).rejects.toMatchObject({
      code: "TOO_LARGE",
      message: expect.stringContaining("too long for a file: 309 characters"),
    });
    expect(reads.mock.calls.length).toBeLessThan(6);
    await store.clear();
    expect(await store.names()).toEqual([]);
  });
});

describe("over HTTP", () => {
  async function connect(options?) {
    const held = createStorage();
    const server = await serveStorage(held, options);
    return { held, server, remote: createStorage({ driver: http({ base: server.url }) }) };
  }

  let visits = 0;
  describe.each([
    ["a login page", () => "<h1>Sign in</h1>"],
    ["a login page that varies", () => `<input name="token" value="${visits++}">`],
    ["a refusal in JSON", () => '{"error":"Sign in"}'],
    ["an empty page", () => ""],
  ])("behind %s", (_, page) => {
    test("the known value stays, and an updater later runs on the real one", async () => {
      const { held, server, remote } = await connect();
      const key = await savedCount(remote);
      server.intercept = page;
      server.requests.length = 0;
      key.update(increment);
      await expect(key.flush()).rejects.toThrow("such as a login page");
      expect(summary(key)).toEqual([6, "unsaved"]);
      expect(server.requests).not.toContain("PUT");
      expect(server.requests.length).toBeLessThan(10);
      await held.setItem("app~n", `text:${entry(10)}`);
      server.intercept = undefined;
      await key.flush();
      expect([summary(key), await storedIn(held)]).toEqual([[11, "saved"], 11]);
    });

    test("the suite's checks of an outage pass", async () => {
      const { server, remote } = await connect();
      const signOut = () => {
        server.intercept = page;
        return () => (server.intercept = undefined);
      };
      const checks = outageChecks(() => unstorageDriver(remote), signOut);
      for (const { run } of checks) await run();
      expect(checks).toHaveLength(2);
    });
  });

  test("whichever requests of a save meet a login page, the update counts once", async () => {
    const { held, server, remote } = await connect();
    const key = await savedCount(remote);
    hurry();
    let expected = 5;
    const outcomes = new Set();
    for (const length of [1, 2, Infinity]) {
      for (let first = 0; first < 7; first++) {
        let count = 0;
        server.intercept = () => ++count > first && count <= first + length && "<h1>Sign in</h1>";
        key.update(increment);
        expected++;
        const isSaved = await key.flush().then(
          () => true,
          () => false,
        );
        outcomes.add(isSaved);
        if (isSaved) expect(await storedIn(held)).toBe(expected);
        expect(key.get()).toBe(expected);
        server.intercept = undefined;
        await key.flush();
        expect(await storedIn(held), `${length} from ${first}`).toBe(expected);
      }
    }
    expect([outcomes.size, await held.getKeys()]).toEqual([2, ["app~n"]]);
  });

  test("where only writes need a session, a write and a removal fail after a few requests", async () => {
    const { server, remote } = await connect();
    const key = await savedCount(remote);
    hurry();
    server.intercept = ({ method }) => method !== "GET" && "<h1>Sign in</h1>";
    for (const write of [() => key.set(6), () => key.remove()]) {
      server.requests.length = 0;
      write();
      await expect(key.flush()).rejects.toThrow("does not show it");
      await vi.waitFor(() => expect(key.status().state).toBe("unsaved"));
      expect(server.requests.length).toBeLessThan(14);
    }
  });

  test("other code's value is adopted, from a server that allows only the names it knows", async () => {
    const authorize = ({ key }) => {
      if (key !== "old" && !key.startsWith("app")) throw new Error("Unknown name");
    };
    const { held, remote } = await connect({ authorize });
    await held.setItem("old", 7);
    const key = await countOn(remote, { adopt: adoptFrom("old") });
    await key.flush();
    expect(await storedIn(held)).toBe(7);
  });
});

test("another device's write just after ours neither fails nor repeats ours", async () => {
  const backEnd = memory();
  const [here, there] = [createStorage({ driver: backEnd }), createStorage({ driver: backEnd })];
  const [ours, theirs] = [await savedCount(here), await countOn(there)];
  const { setItem } = here;
  const writes = vi.spyOn(here, "setItem").mockImplementation(async (...call) => {
    await setItem(...call);
    theirs.update((n) => n * 10);
    await theirs.flush();
  });
  ours.update(increment);
  await ours.flush();
  await expect.poll(() => summary(ours)).toEqual([60, "saved"]);
  expect([await storedIn(here), writes.mock.calls.length]).toEqual([60, 1]);
});

describe("on a back end whose reads lag", () => {
  /** A write shows after `lag` reads, or at `catchUp()`. */
  async function lagging(lag, name = "lagging") {
    const [shown, latest] = [memory(), memory()];
    for (const copy of [shown, latest]) copy.setItem("app~n", `text:${entry(5)}`);
    const calls = { reads: 0, writes: 0 };
    const catchUp = () => shown.setItem("app~n", latest.getItem("app~n"));
    const driver = {
      ...shown,
      name,
      getItem(key) {
        if (calls.writes && ++calls.reads > lag) catchUp();
        return shown.getItem(key);
      },
      setItem(key, text) {
        calls.writes++;
        latest.setItem(key, text);
      },
    };
    hurry();
    const key = await countOn(createStorage({ driver }));
    key.update(increment);
    return { key, calls, catchUp, stored: () => storedIn(createStorage({ driver: latest })) };
  }

  test("a write that shows soon is saved", async () => {
    const { key, calls, stored } = await lagging(2);
    await key.flush();
    expect([summary(key), await stored(), calls.writes]).toEqual([[6, "saved"], 6, 1]);
  });

  test("one that shows late is unsaved until then, and counts once however often it is sent", async () => {
    const { key, calls, catchUp, stored } = await lagging(Infinity);
    for (const writes of [1, 2]) {
      await expect(key.flush()).rejects.toThrow("does not show it");
      for (let task = 0; task < 10; task++) await nextTask();
      expect([summary(key), calls.writes]).toEqual([[6, "unsaved"], writes]);
    }
    expect(calls.reads).toBeLessThan(16);
    catchUp();
    await key.flush();
    expect([summary(key), await stored(), calls.writes]).toEqual([[6, "saved"], 6, 2]);
  });

  test("one that is known to lag is taken at its word", async () => {
    const { key, calls, stored } = await lagging(Infinity, "cloudflare-kv-binding");
    await key.flush();
    expect([await stored(), calls.writes]).toEqual([6, 1]);
  });
});

describe("under prefixStorage", () => {
  test("of 500 users, only the one who writes reads again", async () => {
    const backEnd = memory();
    const all = createStorage({ driver: backEnd });
    const userOf = (id) => prefixStorage(prefixStorage(all, "users"), `${id}`);
    const keys = await Promise.all(Array.from({ length: 500 }, (_, id) => countOn(userOf(id))));
    const others = [await countOn(userOf(7)), await countOn(all), await countOn(prefixStorage(all, "users"))];
    await nextTask();
    const reads = vi.spyOn(backEnd, "getItem");
    keys[7].set(1);
    await keys[7].flush();
    await expect.poll(() => others.map((key) => key.get())).toEqual([1, 0, 0]);
    expect(reads.mock.calls.filter(([name]) => !name.startsWith("users:7:"))).toEqual([]);
    expect(reads.mock.calls.length).toBeLessThan(8);
    expect(all.getMounts().map(({ base }) => base)).toEqual([""]);
  });

  test("a read-only mount is known for one", async () => {
    const all = createStorage().mount("archive", { ...memory(), setItem: undefined });
    const key = await countOn(prefixStorage(all, "archive"));
    key.set(1);
    await expect(key.flush()).rejects.toMatchObject({ code: "UNSUPPORTED" });
  });
});
