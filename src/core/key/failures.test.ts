// Writes that fail, or seem to, while other tabs go on.
import { runInNewContext } from "node:vm";
import { createStore, memoryDriver } from "holdfast";
import { exportData } from "holdfast/devtools";
import { field } from "holdfast/objects";
import { s } from "holdfast/schema";
import { createTabs, withLatency } from "holdfast/testing";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubGlobal("window", new EventTarget());
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

const pass = (milliseconds = 100) => vi.advanceTimersByTimeAsync(milliseconds);
const fire = (type) => window.dispatchEvent(new Event(type));
const hide = () => {
  vi.stubGlobal("document", { visibilityState: "hidden" });
  fire("visibilitychange");
};
const leave = () => fire("pagehide");

/** A memory with `transact` and `swap`, as a database has. */
function database(medium = memoryDriver()) {
  const put = (key, text) => (text === null ? medium.remove(key) : medium.set(key, text));
  return withLatency(
    {
      ...medium,
      transact: (key, change) => put(key, change(medium.get(key))),
      swap: (key, expected, text) => expected.includes(medium.get(key)) && put(key, text),
    },
    1,
  );
}

const media = {
  fenced: () => createTabs(2),
  direct: () => Array(2).fill(memoryDriver()),
  transactional: () => Array(2).fill(database()),
};

describe.each(Object.keys(media))("a failed write on a %s medium", (medium) => {
  /** A's write has failed. B has then saved five updates. */
  async function overtaken(write) {
    const [a, b] = media[medium]().map((driver) => setUp(driver));
    const [ours, theirs] = [a, b].map(({ store }) => store.key("doc", { default: { list: [], note: "" } }));
    theirs.reset();
    ours.get();
    await pass();
    a.driver.fail({ on: "all", key: "app:doc", times: 1 });
    write(ours);
    await pass();
    expect(ours.status().state).toBe("unsaved");
    for (let item = 1; item <= 5; item++) {
      theirs.update((doc) => ({ ...doc, list: [...doc.list, item] }));
      await pass();
    }
    const stored = async () => {
      await pass();
      const text = b.base.get("app:doc");
      await pass();
      return JSON.parse((await text) ?? "{}").value;
    };
    return { ours, stored, store: a.store };
  }
  const FIVE = { list: [1, 2, 3, 4, 5], note: "" };
  const OLD = { list: ["old"], note: "" };

  describe.each([
    ["hiding the page", hide],
    ["leaving it", leave],
  ])("and then %s", (_, retry) => {
    test.each([
      ["a set", (key) => key.set(OLD)],
      ["a remove", (key) => key.remove()],
      ["a set of the same field", (key) => field(key, "list").set(["old"])],
    ])("%s stays unsaved, and erases nothing", async (_, write) => {
      const { ours, stored } = await overtaken(write);
      retry();
      expect([await stored(), ours.status().state]).toEqual([FIVE, "unsaved"]);
    });

    test.each([
      ["an updater", (key) => key.update((doc) => ({ ...doc, note: "new" }))],
      ["a set of another field", (key) => field(key, "note").set("new")],
    ])("%s is saved on top", async (_, write) => {
      const { stored } = await overtaken(write);
      retry();
      expect(await stored()).toEqual({ ...FIVE, note: "new" });
    });
  });

  test("an export erases nothing either", async () => {
    const { store, stored } = await overtaken((key) => key.set(OLD));
    const file = exportData(store);
    expect(await stored()).toEqual(FIVE);
    expect(JSON.parse(await file).entries.doc.value).toEqual(OLD);
  });

  test.each([
    ["flush()", (key) => key.flush()],
    ["a new write", (key) => key.set(OLD)],
  ])("%s does overwrite", async (_, insist) => {
    const { ours, stored } = await overtaken((key) => key.set(OLD));
    hide();
    await pass();
    insist(ours);
    expect([await stored(), ours.status().state]).toEqual([OLD, "saved"]);
  });
});

test("a failed set that nobody has overtaken is saved when the page goes", async () => {
  const { store, driver, stored } = setUp(createTabs(1)[0]);
  driver.fail({ times: 1 });
  store.key("n", { default: 0 }).set(1);
  await pass();
  leave();
  expect(stored("n")).toBe(1);
});

test("a retry in a closing page whose copy lags is undone by the tab that it overwrote", async () => {
  const tabs = createTabs(2, { delivery: "manual" });
  const a = setUp(tabs[0]);
  const key = a.store.key("n", { default: 0 });
  const closingPage = window;
  vi.stubGlobal("window", new EventTarget());
  const b = setUp(tabs[1]);
  const theirs = b.store.key("n", { default: 0 });
  a.driver.fail({ times: 1 });
  key.set(-1);
  theirs.update((n) => n + 5);
  await pass();
  closingPage.dispatchEvent(new Event("pagehide"));
  tabs[1].deliver();
  await pass();
  expect(b.stored("n")).toBe(5);
});

test("a refused update is not taken for saved when another tab stores the very same text", async () => {
  vi.spyOn(Date, "now").mockReturnValue(1e12);
  const [a, b] = createTabs(2).map((tab) => setUp(tab));
  const [ours, theirs] = [a, b].map(({ store }) => store.key("n", { default: 0 }));
  a.driver.fail({ times: 1 });
  for (const key of [ours, theirs]) {
    key.update((n) => n + 1);
    await pass();
  }
  await ours.flush();
  expect(a.stored("n")).toBe(2);
});

describe("an answer that is lost", () => {
  function lossy(method) {
    const medium = memoryDriver();
    const sound = method === "transact" ? database(medium) : withLatency(medium, 1);
    let losses = 1;
    const losing = async (...call) => {
      await sound[method](...call);
      if (losses-- > 0) throw new Error("The connection was reset");
    };
    const keyOn = (driver) => setUp(driver).store.key("n", { default: 0 });
    const stored = () => JSON.parse(medium.get("app:n"));
    return {
      ours: keyOn({ ...sound, watch: undefined, [method]: losing }),
      other: () => keyOn(sound),
      stored,
    };
  }

  test.each(["transact", "set"])("counts once, though others write before the retry (%s)", async (method) => {
    const { ours, other, stored } = lossy(method);
    ours.update((n) => n + 1);
    await pass();
    expect(ours.status().state).toBe("unsaved");
    other().update((n) => n + 10);
    await pass();
    other().set(111);
    await pass();
    ours.update((n) => n + 1000);
    await pass();
    expect([ours.get(), ours.status().state, stored().value]).toEqual([1111, "saved", 1111]);
  });

  test.each(["transact", "set"])(
    "an updater's removal counts once too, and leaves nothing (%s)",
    async (method) => {
      const { ours, other, stored } = lossy(method);
      const takeOne = () => ours.update((n) => (n === 1 ? undefined : n - 1));
      other().set(1);
      await pass();
      takeOne();
      await pass();
      other().update((n) => n + 1);
      await pass();
      ours.flush();
      await pass();
      expect(stored().value).toBe(1);
      takeOne();
      const left = ours.flush().then(stored);
      await pass();
      expect(await left).toBeNull();
    },
  );

  test("the receipts are bounded in number", async () => {
    const { other, stored } = lossy("transact");
    for (let page = 0; page < 50; page++) {
      other().update((n) => n + 1);
      await pass();
    }
    expect([stored().value, stored().writers.length]).toEqual([50, 32]);
  });
});

describe("an updater that throws on its replay", () => {
  function typed() {
    const tools = setUp();
    const key = tools.store.key("doc", { default: { notes: { a: "" } }, delay: 500 });
    key.update((doc) => ({ notes: { a: `${doc.notes.a}typed` } }));
    tools.base.set("app:doc", entry({}));
    return { ...tools, key };
  }
  const FAILED = { code: "UPDATER_FAILED" };

  test("makes each flush() that covers it reject, once the rest is saved, and no later one", async () => {
    const { key, store, stored } = typed();
    key.update((doc) => ({ ...doc, more: true }));
    const outcomes = await Promise.allSettled([key.flush(), key.flush(), store.flush()]);
    expect(outcomes).toMatchObject(Array(3).fill({ reason: FAILED }));
    expect(stored("doc")).toEqual({ more: true });
    await store.flush();
    await key.flush();
  });

  test("is told by the store's flush() however much later", async () => {
    const { store } = typed();
    await pass(60_000);
    await expect(store.flush()).rejects.toMatchObject(FAILED);
  });

  test("is no concern of a set that follows", async () => {
    const { key, stored } = typed();
    key.set({ notes: {} });
    await key.flush();
    expect(stored("doc")).toEqual({ notes: {} });
  });

  test("leaves nothing of what it changed in place before it threw", async () => {
    const { store, base, stored } = setUp();
    const key = store.key("doc", { default: { log: [], count: { n: 0 } } });
    key.update((doc) => ({ ...doc, first: true }));
    key.update((doc) => {
      doc.log.push("half");
      doc.count.n++;
    });
    base.set("app:doc", entry({ log: [] }));
    await expect(key.flush()).rejects.toMatchObject(FAILED);
    expect([key.get(), stored("doc")]).toEqual(Array(2).fill({ log: [], first: true }));
  });
});

test("the network's return tries an unsaved write again, and leaves a delay alone", async () => {
  const { store, driver, stored } = setUp();
  driver.fail({ error: new Error("offline"), times: 1 });
  store.key("failed", { default: 0 }).update((n) => n + 1);
  store.key("held", { default: 0, delay: 5000 }).set(1);
  await pass();
  expect(stored("failed")).toBe(undefined);
  fire("online");
  await pass();
  expect([stored("failed"), stored("held")]).toEqual([1, undefined]);
});

describe("backups", () => {
  const backupsIn = (base) =>
    base
      .keys()
      .filter((key) => key.includes("#backup"))
      .sort()
      .map((key) => [key, JSON.parse(base.get(key)).value]);

  test("of two releases that cannot read each other are the oldest and the latest three", async () => {
    const base = memoryDriver();
    const numbers = setUp(base).store.key("k", { default: 0, schema: s.number() });
    const texts = setUp(base).store.key("k", { default: "", schema: s.string() });
    for (let turn = 1; turn <= 100; turn++) {
      turn % 2 ? numbers.set(turn) : texts.set(`${turn}`);
      await pass();
    }
    expect(backupsIn(base)).toEqual([1, 97, "98", 99].map((value, at) => [`app#backup-${at + 1}:k`, value]));
  });

  test.each([
    ["the same page", () => "<html>Sign in</html>"],
    ["a page that varies", () => `<html>Sign in ${Math.random()}</html>`],
  ])("are not believed of a storage that answers every name with %s", async (_, page) => {
    const medium = memoryDriver();
    medium.set("app:k", entry(1));
    let isSignedIn = false;
    let requests = 0;
    const ask = async (method, ...args) => {
      requests++;
      return isSignedIn ? medium[method](...args) : page();
    };
    const driver = Object.fromEntries(["get", "set", "remove"].map((name) => [name, ask.bind(null, name)]));
    const store = createStore("app", { driver, onError() {} });
    const key = store.key("k", { default: 0 });
    key.update((n) => n + 1);
    await expect(key.flush()).rejects.toMatchObject({ code: "UNAVAILABLE", message: /login page/ });
    await expect(store.clear(["other"])).rejects.toMatchObject({ code: "UNAVAILABLE" });
    await pass();
    expect(key.status().state).toBe("unsaved");
    expect(requests).toBeLessThan(15);

    isSignedIn = true;
    await key.flush();
    expect(key.get()).toBe(2);
  });

  test("that an earlier release piled up are trimmed by the next, also on a full disk", async () => {
    const medium = memoryDriver();
    for (let number = 1; number <= 259; number++) medium.set(`app#backup-${number}:k`, entry(number));
    medium.set("app:k", entry(260));
    const set = (key, text) => {
      if (medium.keys().length >= 260) throw new DOMException("full", "QuotaExceededError");
      medium.set(key, text);
    };
    const key = setUp({ ...medium, set }).store.key("k", { default: "", schema: s.string() });
    key.set("new");
    await key.flush();
    expect(backupsIn(medium).map(([, value]) => value)).toEqual([1, 258, 259, 260]);
  });
});

test("flush() tells of an updater that a closing page has had to drop", async () => {
  const [first, second] = createTabs(2, { delivery: "manual" });
  const other = createStore("app", { driver: first }).key("stock", { default: 1 });
  const stock = createStore("app", { driver: { ...second, watch: undefined }, onError() {} }).key("stock", {
    default: 1,
  });
  other.set(0);
  await other.flush();
  stock.update((left) => {
    if (!left) throw new Error("Sold out");
    return left - 1;
  });
  const outcome = stock.flush().catch(({ code }) => code);
  second.deliver();
  leave();
  expect(await outcome).toBe("UPDATER_FAILED");
});

test("a page whose script is stopped in a replay, as Firefox does, keeps the other tab's row when it closes", async () => {
  const medium = memoryDriver();
  medium.set("app:list", entry([]));
  let change;
  const driver = {
    ...database(medium),
    watch: undefined,
    transact: (_, given) => new Promise(() => (change = given)),
  };
  const list = createStore("app", { driver }).key("list", { default: [] });
  list.get();
  await pass();
  let isSlow = false;
  list.update((rows) => {
    while (isSlow);
    return [...rows, "ours"];
  });
  await pass();
  const theirs = entry(["theirs"]);
  medium.set("app:list", theirs);

  // No `catch` or `finally` block sees a script's timeout.
  isSlow = true;
  expect(() => runInNewContext("change(theirs)", { change, theirs }, { timeout: 300 })).toThrow("timed out");
  isSlow = false;
  leave();
  await pass();
  expect(JSON.parse(medium.get("app:list")).value).toEqual(["theirs", "ours"]);
});
