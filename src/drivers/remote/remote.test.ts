// Stores on httpDriver, against the handler and a real database.
import fc from "fast-check";
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { inVisiblePage, isWrite, kindOf, sitesOnPostgres } from "../../../test/support/remote/site.js";
import { entry } from "../../../test/support/store.js";

const newSite = sitesOnPostgres();
inVisiblePage();

const addOne = (n) => n + 1;
const summary = (key) => [key.get(), key.status().state];
const fire = (type) => window.dispatchEvent(new Event(type));
const cutOff = () => Promise.reject(new TypeError("Failed to fetch"));
const outcome = (key) =>
  key.flush().then(
    () => "committed",
    ({ code }) => code,
  );

async function add(device, times = 1) {
  for (let time = 0; time < times; time++) {
    device.count.update(addOne);
    await device.count.flush();
  }
}

/** Lets `act` deal with the device's next write. */
function onNextWrite(device, act) {
  device.network = (request, pass) => {
    if (!isWrite(request)) return pass(request);
    device.network = undefined;
    return act(() => pass(request));
  };
}

/** The next write gets no answer, and nor does anything after it. Resolves to what lets that write arrive, and gives its status. */
async function strand(device, write: () => void, written = device.count) {
  let arrive;
  onNextWrite(device, (send) => {
    arrive = send;
    device.network = cutOff;
    return cutOff();
  });
  write();
  expect(await outcome(written)).toBe("UNAVAILABLE");
  return async () => (await (await arrive()).json()).outcomes[0].status;
}

describe("requests", () => {
  const nextTask = () => new Promise((resolve) => setTimeout(resolve));

  test("the keys of one task load in one, and each write takes one, however long after", async () => {
    const device = newSite().device();
    await Promise.all([device.count, device.store.key("other", { default: 0 })].map((key) => key.ready()));
    device.count.listen(() => {});
    expect(device.requests.splice(0)).toEqual(["POST read"]);
    const hourLater = vi.spyOn(performance, "now").mockReturnValue(performance.now() + 3_600_000);
    onTestFinished(() => hourLater.mockRestore());
    for (const value of [1, 2, 3]) {
      await nextTask();
      await add(device);
      expect([device.count.get(), device.requests.splice(0)]).toEqual([value, ["POST write"]]);
    }
    await add(device, 3);
    await device.driver.get("last");
    expect(device.requests.join()).toBe(`${"POST write,".repeat(3)}POST read`);
  });

  test("a row's update takes one", async () => {
    const site = newSite();
    const first = collection(site.device().store, "notes");
    first.put({ id: 1, n: 0 });
    await first.flush();
    const { store, requests } = site.device();
    const notes = collection(store, "notes");
    await notes.ready();
    await nextTask();
    notes.update(1, (row) => ({ ...row, n: 1 }));
    await notes.flush();
    await nextTask();
    expect(requests).toEqual(["GET entries", "POST write"]);
  });

  test("a write on a version that another device has replaced takes two", async () => {
    const site = newSite();
    const device = site.device();
    await add(device);
    await add(site.device());
    device.requests.length = 0;
    await add(device);
    expect([device.count.get(), device.requests]).toEqual([3, ["POST write", "POST write"]]);
  });

  test("one write's refusal leaves the others of its batch alone", async () => {
    const { store, requests } = newSite({
      limits: { valueBytes: 500, keyLength: 20, userEntries: 2 },
    }).device();
    const values = { a: "x", large: "x".repeat(500), ["long".repeat(5)]: "x", b: "x", third: "x" };
    const keys = Object.entries(values).map(([name, value]) => {
      const key = store.key(name, { default: "" });
      key.set(value);
      return key;
    });
    expect(await Promise.all(keys.map(outcome))).toEqual([
      "committed",
      "TOO_LARGE",
      "TOO_LARGE",
      "committed",
      "QUOTA",
    ]);
    expect(requests).toEqual(["POST read", "POST write"]);
    expect([await outcome(keys[1]), await outcome(keys[4])]).toEqual(["TOO_LARGE", "QUOTA"]);
    expect(keys[1].status().error.message).toContain("The limit is 500 bytes");
  });

  test("a batch that a proxy finds too large is split", async () => {
    const site = newSite();
    const device = site.device();
    device.network = async (request, pass) =>
      (await request.clone().text()).length > 400
        ? new Response("<h1>No</h1>", { status: 413 })
        : pass(request);
    await Promise.all([..."abcdefgh"].map((key) => device.driver.set(key, "x".repeat(100))));
    expect(await site.device().driver.keys()).toEqual([..."abcdefgh"]);
  });

  test("a key's ttl reaches the server as a length of time, whatever the device's clock says", async () => {
    const site = newSite();
    const device = site.device();
    const now = vi.spyOn(Date, "now").mockReturnValue(1_000_000);
    const asked = [];
    device.network = async (request, pass) => {
      if (isWrite(request)) asked.push((await request.clone().json()).writes[0].ttl);
      return pass(request);
    };
    const token = device.store.key("token", { default: "", ttl: 600_000 });
    token.set("secret");
    onTestFinished(() => now.mockRestore());
    await token.flush();
    expect([asked, await site.stored("token")]).toEqual([[600_000], "secret"]);
  });
});

describe("racing devices", () => {
  test("four of them lose no update", async () => {
    const site = newSite();
    await Promise.all([1, 2, 3, 4].map(() => add(site.device(), 10)));
    expect(await site.stored()).toBe(40);
  });

  const seeds = Array.from({ length: Number(process.env.ROUNDS ?? 1) }, (_, seed) => seed);
  test.each(seeds)(
    "keep each update once and in order, on a network that drops, repeats and delays (%i)",
    async (seed) => {
      const site = newSite();
      const fates = fc.sample(fc.constantFrom("drop", "lose", "repeat", "delay", ...Array(8).fill("pass")), {
        seed,
        numRuns: 500,
      });
      const delayed = [];
      const network = async (request, pass) => {
        const fate = fates.pop();
        if (fate === "delay") delayed.push(() => pass(request));
        if (fate === "drop" || fate === "delay") return cutOff();
        if (fate === "repeat") await Promise.all([pass(request.clone()), delayed.shift()?.()]);
        const response = await pass(request);
        return fate === "lose" ? cutOff() : response;
      };
      const steps = [0, 1, 2, 3, 4, 5, 6, 7];
      const append = async (name) => {
        const log = Object.assign(site.device(), { network }).store.key("log", { default: [] });
        for (const step of steps) {
          log.update((lines) => [...lines, [name, step]]);
          await outcome(log);
        }
        while ((await outcome(log)) !== "committed");
      };
      await Promise.all([..."abc"].map(append));
      for (const arrive of delayed) await arrive();
      const lines = await site.stored("log");
      for (const name of "abc")
        expect(lines.filter(([by]) => by === name).map(([, step]) => step)).toEqual(steps);
    },
  );

  test("a write is not skipped for being equal to what was only remembered", async () => {
    const site = newSite();
    const [laptop, phone] = [site.device().driver, site.device().driver];
    await laptop.set("a", "one");
    await phone.set("a", "two");
    await laptop.set("a", "one");
    expect(await phone.get("a")).toBe("one");
  });

  describe.each([
    ["a key with no entry", undefined],
    ["a stored key", "stored"],
  ])("a clear on another device, of %s,", (_, stored) => {
    async function setUp(options) {
      const site = newSite();
      const draft = site.device().store.key("draft", { default: "", ...options });
      if (stored) draft.set(stored);
      await Promise.all([draft.flush(), draft.ready()]);
      await new Promise((resolve) => setTimeout(resolve));
      return { site, draft };
    }

    test("drops the writes that were queued before it", async () => {
      const { site, draft } = await setUp({ delay: 600_000 });
      draft.set("private");
      await site.stored();
      await site.device().store.clear();
      await draft.flush();
      expect([summary(draft), await site.stored("draft")]).toEqual([["", "empty"], undefined]);
    });

    test.each([0, 600_000])(
      "keeps one made after it but before its news, with a delay of %i",
      async (delay) => {
        const { site, draft } = await setUp({ delay });
        await site.device().store.clear();
        draft.update((text) => `${text}new`);
        if (delay) await site.stored();
        await draft.flush();
        expect([summary(draft), await site.stored("draft")]).toEqual([["new", "saved"], "new"]);
      },
    );
  });
});

describe("behind an edge", () => {
  test.each([
    [
      "that judges conditions itself, once the handler has answered",
      async (request, pass) => {
        const response = await pass(request);
        const isConditional = request.headers.has("if-match") || request.headers.has("if-none-match");
        return isConditional ? new Response("PRECONDITION_FAILED", { status: 412 }) : response;
      },
    ],
    [
      "that weakens each ETag",
      async (request, pass) => {
        const response = await pass(request);
        response.headers.set("etag", `W/${response.headers.get("etag") ?? '"0"'}`);
        return response;
      },
    ],
  ])("%s, each write counts once", async (_, network) => {
    const site = newSite();
    const device = Object.assign(site.device(), { network });
    await add(device, 3);
    expect([await site.stored(), device.errors]).toEqual([3, []]);
    device.count.remove();
    await device.count.flush();
    expect([await site.stored(), device.count.status().state]).toEqual([undefined, "empty"]);
  });

  test.each([412, 413, 507])(
    "that answers %i to a write which it has passed on, that write counts once",
    async (status) => {
      const site = newSite();
      const device = site.device();
      await device.count.ready();
      let isPassed = false;
      device.network = async (request, pass) => {
        if (!isWrite(request)) return pass(request);
        // The removal takes the entry's receipt along.
        if (!isPassed) await pass(request).then(() => site.device().driver.remove("app:count"));
        isPassed = true;
        return new Response("", { status });
      };
      device.count.update(addOne);
      await outcome(device.count);
      device.network = undefined;
      await device.count.flush();
      expect([isPassed, await site.stored()]).toEqual([true, undefined]);
    },
  );
});

test("a write made offline outlives another device's clear", async () => {
  const site = newSite();
  const device = Object.assign(site.device(), { network: cutOff });
  device.count.update(addOne);
  expect(await outcome(device.count)).toBe("UNAVAILABLE");
  await site.device().store.clear();
  device.network = undefined;
  await device.count.flush();
  expect(await site.stored()).toBe(1);
});

describe("a write whose answer is lost", () => {
  describe.each([
    ["while the driver tries again", false],
    ["after the key has become unsaved", true],
  ])("%s", (_, staysAway) => {
    /** The server makes `write`, and `meanwhile` happens before the device hears anything again. */
    async function lose(device, write, meanwhile) {
      onNextWrite(device, async (send) => {
        await send();
        await meanwhile();
        if (staysAway) device.network = cutOff;
        return cutOff();
      });
      write();
      expect(await outcome(device.store)).toBe(staysAway ? "UNAVAILABLE" : "committed");
      device.network = undefined;
      await device.store.flush();
      fire("focus");
    }

    const byOther = (site, write) => async () => {
      const other = site.device();
      write(other);
      await other.store.flush();
    };

    test.each([0, 40])("counts once, after %i other devices have written", async (others) => {
      const site = newSite();
      const device = site.device();
      await lose(
        device,
        () => device.count.update(addOne),
        async () => {
          for (let other = 0; other < others; other++) await add(site.device());
        },
      );
      await expect.poll(() => summary(device.count)).toEqual([1 + others, "saved"]);
      expect(await site.stored()).toBe(1 + others);
    });

    test.each([
      ["an update, by a removal", (key) => key.update(addOne), (key) => key.remove(), undefined],
      ["a set, by a removal", (key) => key.set(7), (key) => key.remove(), undefined],
      ["a set, by an update", (key) => key.set(7), (key) => key.update(addOne), 8],
      ["a removal, by a set", (key) => key.remove(), (key) => key.set(7), 7],
    ])("is not made again once it has been followed: %s", async (_, ours, theirs, expected) => {
      const site = newSite();
      const device = site.device();
      await add(device);
      await lose(
        device,
        () => ours(device.count),
        byOther(site, ({ count }) => theirs(count)),
      );
      await expect.poll(() => device.count.get()).toBe(expected ?? 0);
      expect(await site.stored()).toBe(expected);
    });

    test("does not bring back a row that another device has removed", async () => {
      const site = newSite();
      const device = site.device();
      const notes = collection(device.store, "notes");
      await notes.ready();
      await lose(
        device,
        () => notes.put([{ id: "a" }, { id: "b" }]),
        byOther(site, ({ store }) => collection(store, "notes").remove("a")),
      );
      await expect.poll(() => summary(notes)).toEqual([[{ id: "b" }], "saved"]);
      expect(await device.driver.keys()).toEqual(['app#rows-notes:"b"']);
    });
  });

  test.each([401, 403, 404, 503])(
    "is still asked after, once %i has been the answer for a while",
    async (status) => {
      const site = newSite();
      const device = site.device();
      await (await strand(device, () => device.count.update(addOne)))();
      device.network = () => new Response("", { status });
      expect(await outcome(device.count)).toBe("UNAVAILABLE");
      await site.device().driver.remove("app:count");
      device.network = undefined;
      await device.count.flush();
      expect(await site.stored()).toBe(undefined);
    },
  );

  test.each([
    [undefined, 2, "saved"],
    [99, 99, "unsaved"],
  ])(
    "lets a later set be retried only over itself (another device sets %s)",
    async (theirs, stored, state) => {
      const site = newSite();
      const device = site.device();
      await (await strand(device, () => device.count.set(1)))();
      device.count.set(2);
      expect(await outcome(device.count)).toBe("UNAVAILABLE");
      if (theirs) await site.device().driver.set("app:count", entry(theirs));
      device.network = undefined;
      device.requests.length = 0;
      fire("online");
      await expect.poll(() => device.requests).toContain("POST read");
      await device.driver.get("last");
      await device.driver.get("very last");
      await expect
        .poll(async () => [await site.stored(), summary(device.count)])
        .toEqual([stored, [2, state]]);
    },
  );

  test("does not take the writes made offline after it along into another device's clear", async () => {
    const site = newSite();
    const device = site.device();
    await strand(device, () => device.count.set(1));
    await site.device().store.clear();
    device.count.set(7);
    expect(await outcome(device.count)).toBe("UNAVAILABLE");
    device.network = undefined;
    await device.count.flush();
    expect(await site.stored()).toBe(7);
  });

  test("cannot add a row after the clear that followed it", async () => {
    const device = newSite().device();
    const notes = collection(device.store, "notes");
    await notes.ready();
    const arrive = await strand(device, () => notes.put({ id: "secret" }), notes);
    device.network = undefined;
    await notes.clear();
    expect([await arrive(), await device.store.names()]).toEqual([412, []]);
  });

  test("is told from a neighbour in its request that was refused", async () => {
    const site = newSite({ limits: { valueBytes: 500 } });
    const device = site.device();
    const large = device.store.key("large", { default: "" });
    const arrive = await strand(device, () => {
      large.set("x".repeat(500));
      device.count.update(addOne);
    });
    await arrive();
    await site.device().driver.remove("app:count");
    device.network = undefined;
    const outcomes = await Promise.all([large, device.count].map(outcome));
    expect([outcomes, await site.stored()]).toEqual([["TOO_LARGE", "committed"], undefined]);
  });

  test("counts once by the entry's receipts, on a server that keeps no turns", async () => {
    const site = newSite();
    const device = site.device();
    await (await strand(device, () => device.count.update(addOne)))();
    await add(site.device());
    device.network = (request, pass) =>
      kindOf(request) === "POST recall" ? new Response("", { status: 400 }) : pass(request);
    await device.count.flush();
    expect(await site.stored()).toBe(2);
  });

  test("is not taken for another page's where a test has fixed Math.random", async () => {
    const random = vi.spyOn(Math, "random").mockReturnValue(0.5);
    const site = newSite();
    await add(site.device());
    await add(site.device()).finally(() => random.mockRestore());
    expect(await site.stored()).toBe(2);
  });

  test("counts once if a gateway answers 502 in its place, or the browser sends it again unasked", async () => {
    const site = newSite();
    const device = site.device();
    onNextWrite(device, (send) => send().then(() => new Response("", { status: 502 })));
    await add(device);
    device.network = async (request, pass) => {
      await pass(request.clone());
      return pass(request);
    };
    await add(device, 2);
    expect([device.count.get(), await site.stored()]).toEqual([3, 3]);
  });

  test("counts once if its updater removed the value", async () => {
    const site = newSite();
    const device = site.device();
    await add(device);
    vi.spyOn(console, "warn").mockImplementationOnce(() => {});
    const arrive = await strand(device, () => device.count.update((n) => (n === 1 ? undefined : n + 100)));
    expect(await arrive()).toBe(204);
    device.network = undefined;
    await device.count.flush();
    expect([summary(device.count), await device.driver.keys()]).toEqual([[0, "empty"], []]);
  });
});

describe.each([
  ["a new entry", 0],
  ["an entry that is there", 5],
])("a request for %s that arrives late", (_, start) => {
  async function setUp() {
    const site = newSite();
    const device = site.device();
    if (start) device.count.set(start);
    await device.count.flush();
    const arrive = await strand(device, () => device.count.update(addOne));
    device.network = undefined;
    return { site, device, arrive };
  }

  test("does nothing between the retry's read and its write", async () => {
    const { site, device, arrive } = await setUp();
    onNextWrite(device, async (send) => {
      expect(await arrive()).toBe(412);
      return send();
    });
    await add(device);
    expect([device.count.get(), await site.stored()]).toEqual([start + 2, start + 2]);
  });

  test("does nothing after the retry", async () => {
    const { site, device, arrive } = await setUp();
    await device.count.flush();
    expect([await arrive(), await site.stored()]).toEqual([412, start + 1]);
  });

  test("does nothing after the retry and another device's removal", async () => {
    const { site, device, arrive } = await setUp();
    await device.count.flush();
    await site.device().driver.remove("app:count");
    expect([await arrive(), await site.stored()]).toEqual([412, undefined]);
  });

  test("does nothing after the user has gone back to what was stored", async () => {
    const { site, device, arrive } = await setUp();
    start ? device.count.set(start) : device.count.remove();
    await device.count.flush();
    expect([await arrive(), await site.stored()]).toEqual([412, start || undefined]);
  });
});

describe("other devices' changes", () => {
  test.each(["focus", "visibilitychange", "online"])("arrive on %s, by name", async (type) => {
    const site = newSite();
    const [laptop, phone] = [site.device(), site.device()];
    const heard = [];
    await add(laptop);
    await phone.driver.set("gone", "x");
    await phone.driver.remove("gone");
    await phone.driver.set("new", "x");
    const stop = laptop.driver.watch((key) => heard.push(key));
    fire(type);
    await expect.poll(() => heard.sort()).toEqual(["gone", "new"]);
    await add(phone);
    fire(type);
    await expect.poll(() => laptop.count.get()).toBe(2);
    stop();
  });

  test("are told as anything, where there are many", async () => {
    const site = newSite();
    const [laptop, phone] = [site.device(), site.device()];
    const listener = vi.fn();
    await laptop.driver.entries("row");
    await Promise.all(Array.from({ length: 501 }, (_, id) => phone.driver.set(`row${id}`, "x")));
    const stop = laptop.driver.watch(listener);
    fire("focus");
    await expect.poll(() => listener.mock.calls).toEqual([[null, undefined]]);
    stop();
  });

  test("are not missed for a read whose answer is slow", async () => {
    const site = newSite();
    const [laptop, phone] = [site.device(), site.device()];
    laptop.network = async (request, pass) => {
      laptop.network = undefined;
      const stale = await pass(request);
      await add(phone);
      await laptop.driver.get("other");
      return stale;
    };
    await laptop.count.ready();
    expect(laptop.count.get()).toBe(0);
    fire("focus");
    await expect.poll(() => laptop.count.get()).toBe(1);
  });

  test("arrive by a poll, whose answer is empty while nothing changes", async () => {
    const site = newSite();
    const laptop = site.device({ poll: 20 });
    const answers = [];
    await laptop.count.ready();
    laptop.network = async (request, pass) => {
      const response = await pass(request);
      answers.push(`${kindOf(request)} ${response.status}`);
      return response;
    };
    await expect.poll(() => answers.length).toBeGreaterThan(2);
    expect(new Set(answers)).toEqual(new Set(["GET since 204"]));
    await add(site.device());
    await expect.poll(() => laptop.count.get()).toBe(1);
    // The store goes on listening until it is collected.
    laptop.network = () => new Promise(() => {});
  });
});

describe("one browser", () => {
  test("has its tabs, and its stores on one driver, follow each other at once", async () => {
    const site = newSite();
    const [first, second] = [site.device({ name: site.user }), site.device({ name: site.user })];
    const twin = createStore("app", { driver: first.driver }).key("count", { default: 0 });
    await Promise.all([twin.ready(), second.count.ready()]);
    await add(first);
    await expect.poll(() => [twin.get(), second.count.get()]).toEqual([1, 1]);
  });

  test("misses no write that another tab makes while its own answer is on the way", async () => {
    const site = newSite();
    const [first, second] = [site.device({ name: site.user }), site.device({ name: site.user })];
    onNextWrite(first, async (send) => {
      const answer = await send();
      const heard = new Promise((resolve) => first.driver.watch(resolve));
      await Promise.all([add(second), heard]);
      return answer;
    });
    await add(first);
    await expect.poll(() => first.count.get()).toBe(2);
  });
});

test("a write is not dropped for a clear that came before it, however slow an older read is", async () => {
  const site = newSite();
  const device = site.device();
  await device.count.ready();
  device.network = async (request, pass) => {
    device.network = undefined;
    const stale = await pass(request);
    await device.store.clear();
    return stale;
  };
  await device.driver.get("app:other");
  await add(device);
  expect(await site.stored()).toBe(1);
});

describe("after a failure", () => {
  const refusingWrites = (request, pass) =>
    isWrite(request) ? new Response("", { status: 403 }) : pass(request);

  test("another device's clear beats the write that failed, and not the update that follows", async () => {
    const site = newSite();
    const device = site.device();
    const list = device.store.key("list", { default: [] });
    await list.ready();
    device.network = refusingWrites;
    list.set(["private"]);
    await outcome(list);
    list.update((rows) => void rows.push("private too"));
    await outcome(list);
    device.network = undefined;
    await site.device().store.clear();
    list.update((rows) => [...rows, "after"]);
    await list.flush();
    expect([list.get(), await site.stored("list")]).toEqual([["after"], ["after"]]);
  });

  test("a clear that failed does not arrive later, and beat a write made since", async () => {
    const device = newSite().device();
    const draft = device.store.key("draft", { default: "", delay: 60_000 });
    await draft.ready();
    let arrive;
    device.network = (request, pass) => {
      if (!isWrite(request)) return pass(request);
      arrive = () => pass(request);
      device.network = cutOff;
      return cutOff();
    };
    await expect(device.store.clear()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    device.network = undefined;
    draft.set("typed since");
    await device.driver.get("app#cleared");
    await arrive();
    await draft.flush();
    expect(summary(draft)).toEqual(["typed since", "saved"]);
  });

  test("a write made offline is saved when the network returns, on top of the others'", async () => {
    const site = newSite();
    const device = site.device();
    await device.count.ready();
    device.network = cutOff;
    device.count.update(addOne);
    await expect.poll(() => summary(device.count)).toEqual([1, "unsaved"]);
    await add(site.device(), 2);
    device.network = undefined;
    fire("online");
    await expect.poll(() => summary(device.count)).toEqual([3, "saved"]);
  });

  test("an unsaved write is saved by itself once the server is back", async () => {
    const device = newSite().device();
    await device.count.ready();
    device.network = (request, pass) =>
      isWrite(request) ? new Response("", { status: 503 }) : pass(request);
    device.count.update(addOne);
    expect(await outcome(device.count)).toBe("UNAVAILABLE");
    device.network = undefined;
    await expect.poll(() => summary(device.count)).toEqual([1, "saved"]);
  });

  test("a key that could not load does so by itself once the server is back", async () => {
    const site = newSite();
    await add(site.device());
    const device = site.device();
    device.network = () => new Response("", { status: 503 });
    await device.count.ready();
    expect(summary(device.count)).toEqual([0, "unreadable"]);
    device.network = undefined;
    await expect.poll(() => summary(device.count)).toEqual([1, "saved"]);
  });
});

describe("when the signed-in user changes", () => {
  test("a driver that names its user gives the next nothing, though the server has never answered it", async () => {
    const site = newSite();
    const device = Object.assign(site.device({ user: site.user }), { network: cutOff });
    const next = Object.assign(site.device(), { user: `${site.user}-next` });
    await next.driver.set("app:theirs", entry("private"));
    device.count.update(addOne);
    expect(await outcome(device.count)).toBe("UNAVAILABLE");

    Object.assign(device, { user: next.user, network: undefined });
    fire("online");
    await expect(device.count.flush()).rejects.toThrow("Another user has signed in");
    await expect(device.driver.get("app:theirs")).rejects.toThrow("Another user has signed in");
    expect(await next.driver.keys()).toEqual(["app:theirs"]);
    device.user = site.user;
    await device.count.flush();
    expect(await site.stored()).toBe(1);
  });

  test("after three sign-ins and sign-outs, all is saved, and nothing polls or listens", async () => {
    const site = newSite();
    // Node's own EventTarget keeps a capturing listener that is removed with `true`.
    const listeners = new Map<string, Set<unknown>>();
    vi.stubGlobal("window", {
      addEventListener: (type, listener) => listeners.set(type, new Set(listeners.get(type)).add(listener)),
      removeEventListener: (type, listener) => listeners.get(type).delete(listener),
    });
    const devices = [1, 2, 3].map(() => site.device({ user: site.user, poll: 5 }));
    for (const [id, { store, count, requests }] of devices.entries()) {
      const notes = collection(store, "notes");
      notes.subscribe(() => {});
      await expect.poll(() => requests).toContain("GET since");
      notes.put({ id });
      count.update(addOne);
      await store.close();
      requests.length = 0;
    }
    expect([...listeners.values()].map(({ size }) => size)).toEqual([0, 0, 0, 0, 0]);
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect(devices.flatMap(({ requests }) => requests)).toEqual([]);
    expect([await site.stored(), (await site.device().driver.keys()).length]).toEqual([3, 4]);
  });

  test("queued writes reach nobody else, and are saved once their user is back", async () => {
    const site = newSite();
    const device = site.device();
    const next = Object.assign(site.device(), { user: `${site.user}-next` });
    await add(next, 3);
    await add(device);
    device.count.update(addOne);
    device.user = next.user;
    await expect(device.count.flush()).rejects.toThrow("Another user has signed in");
    await expect(device.store.clear()).rejects.toThrow("Another user has signed in");
    expect(JSON.parse(await next.driver.get("app:count")).value).toBe(3);

    device.count.update(addOne);
    device.user = null;
    await expect(device.count.flush()).rejects.toThrow("Nobody is signed in");
    expect(device.count.status().state).toBe("unsaved");
    device.user = site.user;
    await device.count.flush();
    expect(await site.stored()).toBe(2);
  });

  test("between a write's read and its request, the write is refused", async () => {
    const site = newSite();
    const device = site.device();
    device.network = (request, pass) => {
      device.user = `${site.user}-next`;
      return pass(request);
    };
    await expect(device.driver.set("a", "private")).rejects.toThrow("Another user has signed in");
    expect(await Object.assign(site.device(), { user: device.user }).driver.keys()).toEqual([]);
  });

  test("writes made before anyone was signed in go to the first who is", async () => {
    const site = newSite();
    const device = Object.assign(site.device(), { user: null });
    device.count.update(addOne);
    expect(await outcome(device.count)).toBe("UNAVAILABLE");
    device.user = site.user;
    await device.count.flush();
    expect(await site.stored()).toBe(1);
  });
});
