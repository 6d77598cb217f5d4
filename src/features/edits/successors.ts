// An object of the app's own is not changed for another tab: a copy succeeds it. Whoever still holds the
// original goes on changing that, so its changes are passed on.
import { contentsOf, hasContents } from "../../core/values/contents.js";
import { merge } from "../../core/values/merge.js";
import { fill } from "./fill.js";

interface Succession {
  original: WeakRef<object>;
  /** A shallow copy of the original as it was. Deeper parts are the successor's too, or have their own. */
  before: object;
  successor: object;
}

const shallowCopy = (part: object): object => (Array.isArray(part) ? [...part] : { ...part });

export function createSuccessors() {
  const successions = new Set<Succession>();
  return {
    add(original: object, successor: object): void {
      successions.add({ original: new WeakRef(original), before: shallowCopy(original), successor });
    },
    passOnEdits(): void {
      for (const succession of successions) {
        const { before, successor } = succession;
        const original = succession.original.deref();
        if (!original) successions.delete(succession);
        if (!original || hasContents(original, contentsOf(before) ?? [])) continue;
        succession.before = shallowCopy(original);
        fill(successor, merge(before, succession.before, shallowCopy(successor)));
      }
    },
  };
}
