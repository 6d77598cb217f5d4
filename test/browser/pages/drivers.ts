import { createStore, localDriver, sessionDriver } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { indexedDbDriver } from "holdfast/indexeddb";
import { offlineDriver } from "holdfast/offline";
import { adoptFrom } from "holdfast/schema";
import { driverSuite } from "holdfast/testing";
import { unstorageDriver } from "holdfast/unstorage";
import { createStorage } from "unstorage";
import http from "unstorage/drivers/http";

// A bare import would be dropped, since the package declares no side effects.
require("./core.js");

let isOffline = false;
const fetchUnlessOffline = (url, init) =>
  isOffline ? Promise.reject(new TypeError("Offline")) : fetch(url, init);

const drivers = {
  local: localDriver,
  session: sessionDriver,
  indexeddb: indexedDbDriver,
  cookie: cookieDriver,
  offline: ({ user }) => offlineDriver({ url: "/api/state", user, fetch: fetchUnlessOffline }),
  unstorage: ({ base }) => unstorageDriver(createStorage({ driver: http({ base }) })),
};

/** The checks that only some media can be given. */
const moreChecks = {
  offline: {
    stranger: () => drivers.offline({ user: "stranger" }),
    disrupt() {
      isOffline = true;
      return () => (isOffline = false);
    },
  },
};

/** Makes `store` and `count` those of another medium, and waits for the first read. */
async function use(medium, options) {
  const driver = drivers[medium](options);
  const store = createStore("app", { driver, onError });
  Object.assign(window, { driver, store, count: store.key("count", { default: 0 }) });
  await count.ready();
}

/** Runs the driver suite, and gives what each check ended with. */
async function runSuite(medium, options) {
  const makeDriver = () => drivers[medium](options);
  // A peer of unstorage would be another device, which the HTTP back end tells nothing.
  const peer = medium === "unstorage" ? undefined : makeDriver;
  const results = {};
  for (const { name, run } of driverSuite(makeDriver, { peer, ...moreChecks[medium] })) {
    results[name] = await run().then(() => "passed", String);
  }
  return results;
}

const answer = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

Object.assign(window, {
  drivers,
  use,
  runSuite,
  answer,
  adoptFrom,
  storedCount: async () => JSON.parse((await driver.get("app:count")) ?? "{}").value ?? null,
  outcome: (key) =>
    key.flush().then(
      () => "committed",
      ({ code }) => code,
    ),
});
