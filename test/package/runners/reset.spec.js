// What docs/testing.md advises. Each test runs twice, and would find what its first run left.
import { createStore, memoryDriver } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { forbidComplaints, withEachClock } from "./support.js";

forbidComplaints();

withEachClock((pass) => {
  describe("localStorage.clear()", () => {
    const count = createStore("plain").key("count", { default: 0 });
    beforeEach(() => localStorage.clear());

    test.each([1, 2])("resets a key, run %i", async () => {
      expect(count.get()).toBe(0);
      count.update((n) => n + 1);
      expect(count.get()).toBe(1);
    });
  });

  describe("a storage event after it", () => {
    const count = createStore("heard").key("count", { default: 0 });
    let heard;
    beforeAll(() => {
      count.subscribe((value) => {
        heard = value;
      });
    });
    beforeEach(() => {
      localStorage.clear();
      window.dispatchEvent(new Event("storage"));
    });

    test.each([1, 2])("resets a key that has a listener, run %i", async () => {
      expect([count.get(), heard]).toEqual([0, 0]);
      count.update((n) => n + 1);
      await count.flush();
      expect([count.get(), heard]).toEqual([1, 1]);
    });
  });

  describe.each([
    ["localStorage", undefined],
    ["cookies", cookieDriver()],
    ["memory", memoryDriver()],
  ])("store.clear() on %s", (_, driver) => {
    const store = createStore("queued", { driver });
    const draft = store.key("draft", { default: "", delay: 20 });
    const own = store.key("own", { default: 0, sync: false });
    afterEach(async () => {
      await store.clear();
      // Lets the pending timers run before the clock is changed.
      await pass(40);
    });

    test.each([1, 2])("drops a queued write, run %i", async () => {
      expect([draft.get(), own.get()]).toEqual(["", 0]);
      own.set(1);
      draft.set("saved");
      await pass(40);
      expect(draft.status().state).toBe("saved");
      draft.set("queued");
    });
  });
});
