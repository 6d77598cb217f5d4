// Hears of any change in a state. Each object has its own effect, so after a change only that object is read again.
import { effect, effectScope, isReactive, isRef, onScopeDispose, toRaw } from "vue";
import { isObject } from "../../core/values/contents.js";

function partsOf(part: object): unknown[] {
  if (isRef(part)) return [part.value];
  if (part instanceof Map || part instanceof Set) return [...part];
  if (Array.isArray(part)) return part.slice();
  return ArrayBuffer.isView(part) ? [] : Object.values(part);
}

export interface Watcher {
  /** Runs `read`, and watches what that reads and all that it gives. */
  run(read: () => unknown): void;
  /** Has the next run look into that object again. */
  invalidate(part: object): void;
}

/** `onChange` may also be called for an object that has left the state. */
export function createWatcher(onChange: () => void): Watcher {
  const watched = new WeakSet<object>();
  /** By the object behind the proxy. */
  const runners = new WeakMap<object, () => void>();
  /** What is new, or has changed since it was read. */
  const due = new Set<() => void>();
  let isStopped = false;
  onScopeDispose(() => (isStopped = true), true);

  function watch(read: () => unknown[]): () => void {
    function scheduler() {
      if (isStopped) return;
      due.add(runner);
      onChange();
    }
    // In a scope of its own, it outlives the component that happens to be set up, and is collected with its object.
    const runner = effectScope(true).run(() => effect(() => reach(read()), { scheduler })) as () => void;
    return runner;
  }

  function reach(parts: unknown[]) {
    const reached = new Set(parts);
    for (const part of reached) {
      if (!isObject(part) || watched.has(part)) continue;
      if (isReactive(part)) {
        watched.add(part);
        due.add(() =>
          runners.set(
            toRaw(part),
            watch(() => partsOf(part)),
          ),
        );
      } else {
        // What Vue does not watch may hold what it does.
        for (const inner of partsOf(part)) reached.add(inner);
      }
    }
  }

  let readRoot: () => unknown = () => {};
  const root = watch(() => [readRoot()]);
  return {
    run(read) {
      readRoot = read;
      due.add(root);
      for (const runner of due) {
        due.delete(runner);
        runner();
      }
    },
    invalidate(part) {
      const runner = runners.get(toRaw(part));
      if (runner) due.add(runner);
    },
  };
}
