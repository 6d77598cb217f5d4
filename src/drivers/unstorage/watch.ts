import { decodeKey, isEncodedKey } from "./names.js";
import type { Unstorage } from "./storage.js";

/** The start or stop of a watch that is under way, by `storage.watch`, which prefixed storages share. */
const underWay = /* @__PURE__ */ new WeakMap<object, Promise<unknown>>();

/** A watch that starts while unstorage is stopping its last one stays deaf, so they take turns. */
export function watchBackEnd(
  storage: Unstorage,
  prefix: string,
  listener: (key: string | null) => void,
): () => void {
  let isStopped = false;
  let unwatch: (() => unknown) | undefined;
  // Under prefixStorage, the changes of every other prefix are told too.
  const onChange = (_event: string, wholeName: string) => {
    const name = wholeName.slice(prefix.length);
    if (!isStopped && wholeName.startsWith(prefix) && isEncodedKey(name)) listener(decodeKey(name));
  };
  const inTurn = (step: (hasWaited: boolean) => Promise<unknown>) => {
    const done: Promise<unknown> = (underWay.get(storage.watch)?.then(() => step(true)) ?? step(false))
      // A back end that fails to watch is no worse than one that cannot.
      .catch(() => {})
      .then(() => underWay.get(storage.watch) === done && underWay.delete(storage.watch));
    underWay.set(storage.watch, done);
  };
  inTurn(async (hasWaited) => {
    unwatch = await storage.watch(onChange);
    if (hasWaited && !isStopped) listener(null);
  });
  return () => {
    isStopped = true;
    inTurn(async () => unwatch?.());
  };
}
