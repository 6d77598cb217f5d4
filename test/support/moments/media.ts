// Where a value is stored. Each medium has a `driver` for the page, and a `direct` one that nothing holds up.
import { localDriver } from "holdfast";
import { vi } from "vitest";

/** Answers later, and tells of no change: a page learns of another's write only when it writes itself. */
function gated(flags = {}) {
  const texts = new Map();
  const direct = {
    get: (key) => texts.get(key) ?? null,
    set: (key, text) => void texts.set(key, text),
    remove: (key) => void texts.delete(key),
    keys: () => [...texts.keys()],
  };
  function transact(key, change) {
    const text = change(direct.get(key));
    if (text === null) direct.remove(key);
    else direct.set(key, text);
  }
  let gate;
  let release;
  let isDown = false;
  const later =
    (method) =>
    async (...args) => {
      await gate;
      if (isDown) throw new Error("Storage is down");
      return method(...args);
    };
  const methods = Object.entries({ ...direct, transact }).map(([name, method]) => [name, later(method)]);
  return {
    driver: { ...Object.fromEntries(methods), ...flags },
    direct,
    hold: () => (gate = new Promise((resolve) => (release = resolve))),
    fail: () => (isDown = true),
    resume() {
      isDown = false;
      release?.();
    },
  };
}

function webStorage() {
  let spy;
  return {
    driver: localDriver(),
    direct: {
      get: (key) => localStorage.getItem(key),
      set: (key, text) => localStorage.setItem(key, text),
      remove: (key) => localStorage.removeItem(key),
      keys: () => Object.keys(localStorage),
    },
    fail() {
      spy = vi.spyOn(Storage.prototype, "getItem").mockImplementation(() => {
        throw new Error("Storage is down");
      });
    },
    resume: () => spy?.mockRestore(),
  };
}

/** `has` is what a moment or a host may need. */
export const media = [
  { name: "a server", open: () => gated(), has: ["latency", "outages", "other devices"] },
  { name: "a local database", open: () => gated({ local: true }), has: ["latency"] },
  { name: "localStorage", open: webStorage, has: ["outages", "an answer at once", "localStorage"] },
];
