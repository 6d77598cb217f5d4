import { QUOTA_NAME } from "../../core/errors.js";
import { isPromise } from "../../core/steps.js";
import type { StorageLike } from "./types.js";

type Method = "getItem" | "setItem" | "removeItem" | "key";

/** Calls a method of the storage. Throws if that fails. */
export type Backend = (method: Method, ...args: (string | number)[]) => string | null;

/** Holds a storage to synchronous answers, and logs each kind of trouble once. */
export function createBackend(storage: StorageLike | undefined, prefix: string): Backend {
  const logged = new Set<string>();
  let refusal = storage ? "" : "No storage";
  let blockedMethod: Method | undefined;

  function logOnce(kind: string, message: string, ...details: unknown[]) {
    if (!logged.has(kind)) console.error(`[Mnemonic] ${message}`, ...details);
    logged.add(kind);
  }

  return (method, ...args) => {
    if (refusal) throw new Error(refusal);
    let answer: unknown;
    try {
      answer = (storage as unknown as Record<Method, (...args: unknown[]) => unknown>)[method](...args);
    } catch (error) {
      // By its tag, since each frame has a DOMException of its own.
      const { name, message, [Symbol.toStringTag]: tag } = Object(error);
      const key = `${args[0]}`.slice(prefix.length);
      if (QUOTA_NAME.test(name)) {
        logOnce("quota", `Storage quota exceeded writing key "${key}".`);
      } else if (tag === "DOMException") {
        blockedMethod = method;
        logOnce("access", `Storage access error (${name}): ${message}`);
      } else if (method === "setItem") logOnce("other", `Failed to persist key "${key}":`, error);
      throw error;
    }
    if (isPromise(answer)) {
      answer.then(undefined, () => {});
      refusal = `StorageLike.${method} returned a Promise. Using memory.`;
      logOnce(refusal, refusal);
      throw new Error(refusal);
    }
    if (method === "setItem") logged.clear();
    // Each write begins with a read, whose success says nothing of blocked writes.
    if (method === blockedMethod) logged.delete("access");
    return (answer as string | undefined) ?? null;
  };
}
