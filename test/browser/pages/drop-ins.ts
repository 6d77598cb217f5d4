// Runs programs on the originals and on ours. Three of the originals come from script tags before this one.
import * as fantaptik from "holdfast/compat/fantaptik";
import Storages from "holdfast/compat/js-storage";
import * as persistme from "holdfast/compat/persistme";
import * as webBrowserStorage from "holdfast/compat/web-browser-storage";
import * as originalWebBrowserStorage from "web-browser-storage";
import { TestTabStatusWatcher } from "web-browser-tab/status-watcher";
import { TestTimer } from "web-browser-timer";

const page = window as any;
// Ours has just taken this global, which the original may rely on.
page.cookieStorage = page.originalCookieStorage;

const libraries = [
  {
    fantaptik: page.FantaptikCore,
    Storages: page.Storages,
    persistme: page.persistme,
    webBrowserStorage: originalWebBrowserStorage,
  },
  { fantaptik, Storages, persistme, webBrowserStorage },
];

const sorted = (entries) => Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
const cookies = () => document.cookie.split("; ").filter(Boolean);
const areas = ["localStorage", "sessionStorage"].filter((area) => page[area]);

const bytes = () => ({
  ...Object.fromEntries(areas.map((area) => [area, sorted(Object.entries(page[area]))])),
  cookies: sorted(cookies().map((cookie) => cookie.split(/=(.*)/).slice(0, 2))),
});

function restore(wanted) {
  const now = bytes();
  for (const area of areas) {
    if (JSON.stringify(now[area]) === JSON.stringify(wanted[area])) continue;
    page[area].clear();
    for (const [key, text] of Object.entries(wanted[area] ?? {})) page[area].setItem(key, text);
  }
  for (const name of Object.keys({ ...now.cookies, ...wanted.cookies })) {
    const text = wanted.cookies?.[name];
    if (text !== now.cookies[name])
      document.cookie = text === undefined ? `${name}=; max-age=0` : `${name}=${text}`;
  }
}

/** Tells undefined from null, except for an array's gaps, which are stored as null. */
function markUndefined(_, part) {
  return part === undefined && !Array.isArray(this) ? "(undefined)" : part;
}

/** A call's result, as JSON. Storage lists its keys in no fixed order. */
function attempt(method, call) {
  try {
    const result = call();
    const ordered = method === "keys" && result ? [...result].sort() : result;
    return JSON.parse(JSON.stringify(ordered, markUndefined));
  } catch {
    return "(throws)";
  }
}

/** Each makes, from a library and a program's options, the function that takes a step. */
const subjects = {
  webBrowserStorage({ webBrowserStorage }) {
    const storage = new webBrowserStorage.LocalStorage();
    return ({ method, args }) => storage[method](...args);
  },
  fantaptik({ fantaptik }) {
    return ({ prefix, method, args }) => new fantaptik.LocalStorage({ prefix })[method](...args);
  },
  persistme({ persistme }, { defaults }) {
    return ({ app, method, args }) => {
      const storage = persistme.createStorage(app, structuredClone(defaults));
      const settings = persistme.createSetting({ storage, defaults: { c: 7 }, configs: { b: "view.b" } });
      if (method === "readSetting") return settings[args[0]];
      if (method === "writeSetting") return Reflect.set(settings, ...args);
      return storage[method](...args);
    };
  },
  Storages({ Storages }, { alwaysJson }) {
    Storages.alwaysUseJsonInStorage(alwaysJson);
    return ({ namespace, area, method, args }) =>
      (namespace ? Storages.initNamespaceStorage(namespace) : Storages)[area][method](...args);
  },
};

/**
 * Takes each step with both libraries from the same bytes, and goes on from each one's bytes in turn, so that
 * either reads what the other wrote. Returns the steps on which they differ.
 */
page.compare = (subject, programs) =>
  programs.flatMap(({ steps, ...options }) => {
    restore({});
    const takers = libraries.map((library) => subjects[subject](library, options));
    return steps.flatMap((step, index) => {
      if (step.method === "raw") {
        localStorage.setItem(...step.args);
        return [];
      }
      const before = bytes();
      const [original, ours] = takers.map((take) => {
        restore(before);
        return { result: attempt(step.method, () => take(structuredClone(step))), bytes: bytes() };
      });
      if (index % 2) restore(original.bytes);
      return JSON.stringify(original) === JSON.stringify(ours)
        ? []
        : [{ options, step, before, original, ours }];
    });
  });

/** What the original and ours show at each step of a program on a cache, with another tab beside it. */
page.traceCaches = async ({ merges, steps }) => {
  const traces = [];
  for (const { webBrowserStorage } of libraries) {
    const parent = new webBrowserStorage.MemoryStorage();
    const [storage, other] = ["own", "other"].map((id) => parent.createSharedInstance(id));
    const [watcher, timer] = [new TestTabStatusWatcher(), new TestTimer()];
    const merge = merges ? (...args) => args : undefined;
    const options = {
      storage,
      merge,
      timer,
      tabStatusWatcher: watcher,
      flushDelay: 100,
      cachedKeys: ["a*", "b"],
    };
    const cached = new webBrowserStorage.CachedStorage(options);
    const trace = [];
    cached.start();
    watcher.setActive(true);
    cached.onExternalChange((change) => trace.push(["own", change]));
    other.onExternalChange((change) => trace.push(["other", change]));
    for (const { on, method, args } of structuredClone(steps)) {
      const target = { cached, other, watcher, timer }[on];
      if (on === "timer") await timer.fastForward(...args);
      else if (on !== "watcher" || watcher.isActive() !== args[0]) {
        trace.push([
          on,
          method,
          attempt(method, () => target[method](...args)),
          sorted(Object.entries(parent.getData())),
        ]);
      }
    }
    cached.stop();
    traces.push([...trace, parent.getData()]);
  }
  return traces;
};

/** Records what the original and ours hear from other tabs. */
page.listen = () => {
  page.heard = libraries.map(({ fantaptik, webBrowserStorage }) => {
    const heard = { changes: [], global: [], prefixed: [], item: [] };
    const into = (list) => (event) => list.push(attempt("event", () => event));
    new webBrowserStorage.LocalStorage().onExternalChange(into(heard.changes));
    new fantaptik.LocalStorage().register(into(heard.global));
    const prefixed = new fantaptik.LocalStorage({ prefix: "a" });
    prefixed.register(into(heard.prefixed));
    prefixed.registerItem("b", into(heard.item));
    return heard;
  });
};

page.ours = libraries[1];
