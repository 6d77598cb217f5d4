// Tabs whose every move a test decides: when a write arrives, when the fence is looked at, and what fails.
import { memoryDriver } from "holdfast";
import { createTabs, withLatency } from "holdfast/testing";
import { vi } from "vitest";
import { setUp } from "./store.js";

const HOUR = 3_600_000;
const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);

/** Lagging copies behind a fence, as localStorage is. */
function fencedMedia(count) {
  let record = { revision: 0, time: 0 };
  return createTabs(count, { delivery: "manual" }).map((copy) => {
    let turn;
    const medium = {
      ...copy,
      loadedAt: 0,
      fence: (_, attempt) =>
        new Promise((resolve) => {
          turn = () => {
            const revision = attempt(record.revision, record.time - medium.loadedAt);
            if (revision && revision !== record.revision) record = { revision, time: performance.now() };
            resolve();
          };
        }),
      look() {
        const next = turn;
        turn = undefined;
        next?.();
      },
    };
    return medium;
  });
}

/** One database, whose answers can get lost after it has committed. */
function transactionalMedia(count) {
  const texts = memoryDriver();
  const transact = (key, change) => {
    const before = texts.get(key);
    const after = change(before);
    if (after !== before) after === null ? texts.remove(key) : texts.set(key, after);
  };
  return Array.from({ length: count }, () => {
    const slow = withLatency({ ...texts, transact, watch: undefined }, 1);
    const medium = {
      ...slow,
      losses: 0,
      async transact(key, change) {
        await slow.transact(key, change);
        if (medium.losses > 0 && medium.losses--) throw new Error("The answer was lost");
      },
      peek: texts.get,
    };
    return medium;
  });
}

/** Three tabs on a cart of `{ id, tags }`, and a fourth page that can be opened later. Each write adds a new tag. */
export function createWorld(kind) {
  const [spare, ...media] = kind === "fenced" ? fencedMedia(4) : transactionalMedia(4);
  const added = [];
  /** By updater, the tags that its last run took out. */
  const drained = new Map();
  const tagsOf = (cart = []) => cart.flatMap(({ tags }) => tags);

  function open(medium) {
    const page = new EventTarget();
    vi.stubGlobal("window", page);
    const tab = setUp(medium);
    const key = tab.store.key("cart", { default: undefined });
    key.listen(() => {});
    const fire = (type) => page.dispatchEvent(Object.assign(new Event(type), { persisted: true }));
    return { ...tab, medium, key, fire };
  }
  const tabs = media.map(open);
  const deliverAll = () => {
    for (const medium of [spare, ...media]) medium.deliver?.();
  };
  const storedText = () => (spare.peek ?? spare.get)("app:cart");
  const newTag = () => added.push(added.length + 1);

  const actions = {
    append({ key }) {
      const tag = newTag();
      key.update((cart = []) => [...cart, { id: -tag, tags: [tag] }]);
    },
    /** Pushes a row that it holds, or changes one in place and returns nothing. */
    edit({ key }, id) {
      const row = { id, tags: [newTag()] };
      key.update((cart) => {
        const line = cart?.find((each) => each.id === id);
        if (!cart) return [row];
        line ? line.tags.push(...row.tags) : cart.push(row);
      });
    },
    drain({ key }) {
      const updater = (cart) => void drained.set(updater, tagsOf(cart));
      key.update(updater);
    },
    look: ({ medium }) => medium.look?.(),
    deliver: ({ medium }, amount) => medium.deliver?.(amount),
    tick: (_, amount) => pass(amount),
    full: ({ driver }, times) => driver.fail({ times, key: "app:cart" }),
    loseAnswer: ({ medium }, amount) => Object.assign(medium, { losses: amount }),
    hide({ fire }) {
      vi.stubGlobal("document", { visibilityState: "hidden" });
      fire("visibilitychange");
    },
    /** The others run on. It wakes at the fence, before any of their news has reached it. */
    async longTask(tab) {
      for (const { medium } of tabs) if (medium !== tab.medium) medium.deliver?.();
      await pass(3000);
      tab.medium.look?.();
      deliverAll();
    },
    clockJumps: (_, amount) => vi.setSystemTime(vi.getMockedSystemTime().getTime() + (amount - 1.5) * HOUR),
    clockStands: () => vi.spyOn(Date, "now").mockReturnValue(Date.now()),
  };

  async function runFor(rounds) {
    for (let round = 0; round < rounds; round++) {
      for (const medium of [spare, ...media]) {
        deliverAll();
        medium.look?.();
        await pass(10);
      }
    }
    deliverAll();
    await pass(0);
  }

  return {
    tabs,
    added,
    tagsOf,
    runFor,
    drainedTags: () => [...drained.values()].flat(),
    storedText,
    storedTags: () => tagsOf(JSON.parse(storedText() ?? "{}").value),
    async act({ action, tab, amount }, actors = tabs) {
      await actions[action](actors[tab % actors.length], amount);
      await pass(0);
    },
    /** Ends the faults, and flushes. Returns how each flush() has ended by then. */
    async settle(which = tabs) {
      for (const { driver, medium } of tabs) {
        driver.heal();
        medium.losses = 0;
      }
      await runFor(2);
      const outcomes = which.map(() => "pending");
      for (const [index, { key }] of which.entries()) {
        const note = (outcome) => outcomes.splice(index, 1, outcome);
        key.flush().then(() => note("saved"), note);
      }
      await runFor(10);
      return outcomes;
    },
    openLater(loadedAt = performance.now()) {
      spare.loadedAt = loadedAt;
      return open(spare);
    },
  };
}
