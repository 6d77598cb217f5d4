// Where a value is stored. Each medium has a `driver` for the page, and a `direct` one that nothing holds up.
import { localDriver } from "holdfast";
import { offlineDriver } from "holdfast/offline";
import { onTestFinished, vi } from "vitest";
import { unreachable } from "../remote/devices.js";
import { sitesOnPostgres } from "../remote/site.js";

const newSite = sitesOnPostgres();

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

/** Writes are saved on the device, and meet the other's when it has the network again. */
function offline() {
  const site = newSite();
  const device = site.device({ makeDriver: offlineDriver, user: site.user, isBare: true });
  const cut = () => (device.network = unreachable);
  onTestFinished(() => device.driver.forget({ dropUnsent: true }));
  return {
    driver: device.driver,
    direct: { ...site.device({ isBare: true }).driver, watch: undefined },
    hold: cut,
    fail: cut,
    resume() {},
    finish() {
      device.network = undefined;
      return device.driver.sync();
    },
  };
}

/** `has` is what a moment or a host may need. */
export const media = [
  { name: "a server", open: () => gated(), has: ["latency", "outages", "other devices"] },
  { name: "an offline device", open: offline, has: ["outages", "other devices"], isOffline: true },
  { name: "a local database", open: () => gated({ local: true }), has: ["latency"] },
  { name: "localStorage", open: webStorage, has: ["outages", "an answer at once", "localStorage"] },
];
