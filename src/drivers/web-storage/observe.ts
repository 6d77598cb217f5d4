import { localArea } from "./web-storage.js";

type Method = "getItem" | "setItem";

/** Runs other code's `call`, and tells `onKey` of each key that it gives to that method of localStorage meanwhile. */
export function observing<T>(method: Method, onKey: (key: string) => void, call: () => T): T {
  let restore: (() => void) | undefined;
  try {
    const area = localArea();
    const methods: Record<Method, (...given: string[]) => unknown> = Object.getPrototypeOf(area);
    const original = methods[method];
    // A wrapper hides its storage, and may change the names. Writing a probe would have effects, and this has none.
    if (original) {
      methods[method] = function (this: unknown, ...given) {
        if (this === area) onKey(`${given[0]}`);
        return original.apply(this, given);
      };
      restore = () => (methods[method] = original);
    }
  } catch {
    // There is no localStorage, or its methods are frozen.
  }
  try {
    return call();
  } finally {
    restore?.();
  }
}
