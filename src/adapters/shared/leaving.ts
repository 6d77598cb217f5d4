// The user adds to the cart, and goes to the next page. In IndexedDB a write waits for the read before it, and the
// page may not live that long. So on its way out it writes without a read, if no other tab has written since its last.
import { randomId } from "../../core/random.js";
import { readRecord, writeRecord } from "./revisions.js";

export interface Leaving {
  /** Call as a read starts. */
  noteRead(): void;
  /** Call as a write starts. */
  noteWrite(): void;
  /** While a click is handled, it is not known yet whether that follows a link. Resolves once it is. */
  afterEvent(): Promise<void> | undefined;
  maySkipRead(): boolean;
}

let isLeaving = false;
const onLeaving: (() => void)[] = [];

function goOn() {
  for (const listener of onLeaving.splice(0)) listener();
}

function beforeUnload() {
  isLeaving = true;
  // The page may stay after all.
  setTimeout(() => (isLeaving = false));
  goOn();
}

/** Tabs tell of their writes in that record of localStorage. */
export function watchLeaving(record: string): Leaving {
  let known = readRecord(record);
  globalThis.window?.addEventListener?.("beforeunload", beforeUnload);
  return {
    noteRead() {
      known = readRecord(record);
    },
    noteWrite() {
      known = randomId();
      writeRecord(record, known);
    },
    afterEvent() {
      if (isLeaving || !/^(click|submit)$/.test(`${globalThis.window?.event?.type}`)) return undefined;
      return new Promise((resolve) => {
        onLeaving.push(resolve);
        setTimeout(goOn);
      });
    },
    maySkipRead: () => isLeaving && known === readRecord(record),
  };
}
