import { untrack } from "svelte";
import { createSubscriber } from "svelte/reactivity";

export interface Signal {
  track(): void;
  trigger(): void;
}

export function createSignal(): Signal {
  let update: (() => void) | undefined;
  const track = createSubscriber((given) => {
    update = given;
  });
  // Untracked, since a draft may be brought up to date in the middle of a read.
  return { track, trigger: () => untrack(() => update?.()) };
}

let isPeeking = false;

/** Reads that make no signal, however many properties they visit. */
export function peek<R>(read: () => R): R {
  const wasPeeking = isPeeking;
  isPeeking = true;
  try {
    return untrack(read);
  } finally {
    isPeeking = wasPeeking;
  }
}

/** A signal for each property of an object, made when it is first read. */
export function createSignals() {
  const signals = new Map<PropertyKey, Signal>();
  return {
    track(name: PropertyKey) {
      if (isPeeking) return;
      if (!signals.has(name)) signals.set(name, createSignal());
      signals.get(name)?.track();
    },
    trigger(...names: PropertyKey[]) {
      for (const name of names) signals.get(name)?.trigger();
    },
    names: () => [...signals.keys()],
  };
}

/** Whether markup, an effect or a derived is reading. */
export function isTracked(): boolean {
  let hasStarted = false;
  createSubscriber(() => {
    hasStarted = true;
  })();
  return hasStarted;
}
