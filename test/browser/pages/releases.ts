// One app in three releases, chosen by the path.
import { createStore } from "holdfast";
import { rich, text } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import { adoptFrom, jsonSchema, s, versions } from "holdfast/schema";

const inCents = versions(s.number()).to(
  s.integer(),
  (euros) => euros * 100,
  (cents) => cents / 100,
);
const schema = { "/new": inCents, "/rollout": inCents.writeAs(1) }[location.pathname] ?? s.number();
const store = createStore("app", { onError() {} });

Object.assign(window, {
  store,
  rich,
  text,
  compressed,
  jsonSchema,
  price: store.key("price", { schema, default: 0, adopt: adoptFrom("legacy-price") }),
  entryOf: (name) => JSON.parse(localStorage.getItem(`app:${name}`)),
  /** Calls `start` when any tab calls `go`. Timers would be throttled in hidden tabs. */
  onGo(start) {
    window.started = new Promise((resolve) => {
      new BroadcastChannel("go").onmessage = () => resolve(start());
    });
  },
  go: () => new BroadcastChannel("go").postMessage(0),
  /** Flushes until it works: on a busy machine the fence may time out. */
  flushed: function flushed(key) {
    return key.flush().catch((error) => (error.code === "TIMEOUT" ? flushed(key) : Promise.reject(error)));
  },
});
