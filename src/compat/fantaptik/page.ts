// localStorage as all instances on the page share it. Where it cannot be used, nothing here does anything.
import type { TextChange } from "../../core/driver.js";
import { isUsable } from "../shared/availability.js";
import { Listeners } from "../shared/listeners.js";
import { localTexts, nowhere } from "../shared/texts.js";

type Listener = (key: string | null, change: TextChange) => void;

const ownWrites = /* @__PURE__ */ new Listeners<Parameters<Listener>>();

export function readText(key: string): string | null {
  try {
    return localTexts().get(key);
  } catch {
    return null;
  }
}

/** Stores `newValue`, or removes the key for null, and announces it if that changed the bytes. */
export function writeText(key: string, newValue: string | null): void {
  const texts = localTexts();
  const oldValue = readText(key);
  if (texts === nowhere || newValue === oldValue) return;
  try {
    if (newValue === null) texts.remove(key);
    else texts.set(key, newValue);
  } catch (error) {
    // Asked only now, because other tabs hear of the trial write.
    if (isUsable(texts)) throw error;
    return;
  }
  ownWrites.emit([key, { oldValue, newValue }]);
}

/** Hears other tabs' changes, and this page's `writeText`. */
export function watchTexts(listener: Listener): () => void {
  const unwatch = localTexts().watch?.((key, change) => change && listener(key, change));
  if (!unwatch) return () => {};
  const cancel = ownWrites.add((news) => listener(...news));
  return () => {
    unwatch();
    cancel();
  };
}
