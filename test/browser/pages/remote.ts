import { httpDriver } from "holdfast/remote";
import { driverSuite } from "holdfast/testing";

// A bare import would be dropped, since the package declares no side effects.
require("./core.js");

/** Signs in, makes `store` and `count` those of the server, and waits for the first read. */
async function signIn(user, options = {}) {
  document.cookie = `user=${user}; path=/`;
  const driver = httpDriver({ url: "/api/state", user, ...options });
  const store = createStore("app", { driver, onError });
  Object.assign(window, { driver, store, count: store.key("count", { default: 0 }) });
  await count.ready();
}

/** Resolves to the checks of the driver suite, each with how it ended. */
async function runSuite() {
  const makeDriver = () => httpDriver({ url: "/api/state" });
  const results = [];
  for (const { name, run } of driverSuite(makeDriver, { peer: makeDriver }))
    results.push([name, await run().then(() => "passed", String)]);
  return results;
}

/** Adds 1 that many times. It waits for every fifth to be saved, or to fail, and at the end for all. */
async function addUp(times) {
  const isSaved = () =>
    count.flush().then(
      () => true,
      () => false,
    );
  for (let time = 1; time <= times; time++) {
    count.update((n) => n + 1);
    await (time % 5 ? nextTask() : isSaved());
  }
  while (!(await isSaved()));
}

Object.assign(window, { signIn, runSuite, addUp });
