import { createStore, sessionDriver } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { indexedDbDriver } from "holdfast/indexeddb";

async function tryOut(driver) {
  const key = createStore("app", { driver, onError() {} }).key("n", { default: 0 });
  key.set(5);
  key.update((n) => n + 1);
  const outcome = await key.flush().catch(({ code }) => code);
  return [key.get(), key.status().state, outcome ?? null];
}

Promise.all([undefined, sessionDriver(), cookieDriver(), indexedDbDriver()].map(tryOut)).then(postMessage);
