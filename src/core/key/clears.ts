// A clear beats the writes that were queued before this tab knew of it.
import { isPromise, type Steps, wait } from "../steps.js";
import { apply, type Cell } from "./cell.js";
import type { Era } from "./queue.js";
import { rebuild, revert } from "./receive.js";
import { outlived } from "./transitions.js";

/** The last operation of an era, and its clear. */
export type KnownEra = [through: number, clear: number];

/** `era` and those before it, latest first. */
export function* learnEras(era: Era | undefined): Steps<KnownEra[]> {
  const eras: KnownEra[] = [];
  for (let each = era; each; each = each.earlier)
    eras.push([each.through, isPromise(each.clear) ? yield* wait(each.clear) : each.clear]);
  return eras;
}

/** Drops what the clear at `latest` beats, of a queue that knew of `clear` at last. */
export function obeyClear<T>(cell: Cell<T>, latest: number, clear: number, earlier: KnownEra[]): void {
  const [through] = earlier.find(([, known]) => known < latest) ?? [];
  if (clear < latest) revert(cell);
  else if (through) {
    apply(cell, outlived, through);
    rebuild(cell);
  }
}
