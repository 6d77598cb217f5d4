// A placeholder is whatever the app is shown before the stored value has been read. A key knows whether it has
// handed one out. These say what it cannot know, through any field or wrapper that stands in between.
import type { Stored } from "../stored.js";

/** What a binding has rendered in place of the stored value, if it has. */
export type Placeholder = [rendered: unknown] | undefined;

let isOwnRead = false;
let source: Placeholder;

/** Reads for our own use. The app is not shown the value. */
export function unseen<T>(read: () => T): T {
  const outer = isOwnRead;
  isOwnRead = true;
  try {
    return read();
  } finally {
    isOwnRead = outer;
  }
}

export const peek = <T>(stored: Pick<Stored<T>, "get">): T => unseen(() => stored.get());

export const isPeeking = (): boolean => isOwnRead;

/** Makes a write whose author saw that placeholder, as in a hydration render; or the key's own value, without one. */
export function madeFrom(placeholder: Placeholder, write: () => void): void {
  const outer = source;
  source = placeholder;
  try {
    write();
  } finally {
    source = outer;
  }
}

/** The placeholder that the write which is starting was made from. It is not that of the writes which this one causes. */
export function takePlaceholder(): Placeholder {
  const taken = source;
  source = undefined;
  return taken;
}
