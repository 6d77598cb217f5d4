// The stores that use a driver. Their keys know how to read an entry, and which operations a write is made of.
import { callSafely, type ErrorCode, StorageError, toStorageError } from "../../core/errors.js";
import { rowsRoot } from "../../core/format/namespace.js";
import type { Cell } from "../../core/key/inside.js";
import { openCollections } from "../../core/store/collections.js";
import type { StoreInside } from "../../core/store/store.js";

export interface Address {
  /** The escaped namespace, which for a row is that of its collection. */
  root: string;
  name: string;
  isBackup: boolean;
}

/** Of an entry or a backup: see docs/format.md. */
export function addressOf(key: string): Address | undefined {
  const [, root, backup, name = ""] = key.match(/^([^:#]+(?:#rows-[^:#]*)?)(#backup-\d+)?:(.*)$/s) ?? [];
  return root === undefined ? undefined : { root, name, isBackup: !!backup };
}

/** The key of the entry that a backup is of. Any other key stays as it is. */
export function entryOf(key: string): string {
  const address = addressOf(key);
  return address ? `${address.root}:${address.name}` : key;
}

/** An error that names the entry, if there is one, as its key or collection would. No `flush()` would cure it. */
export function errorAt(key: string, cause: unknown, fallback: ErrorCode): StorageError {
  const { root = "", name = key, isBackup } = addressOf(key) ?? {};
  const [, collection] = root.split("#rows-");
  const label = collection === undefined ? name : `${collection}[${name}]`;
  const { code, cause: source } = toStorageError(cause, fallback, label);
  const message = Object(cause).message || (code === "QUOTA" ? "The device is full" : cause);
  const place = label && ` at "${label}"${isBackup ? ", for the backup of a conflict" : ""}`;
  return new StorageError(code, `${code}${place}: ${message}`, {
    key: label,
    cause: source,
  });
}

/** A store, or the keys that an adapter has opened without one. */
export type Member = Pick<StoreInside, "root" | "hub" | "handles" | "flush">;

export class Stores extends Set<Member> {
  /** The cells that are open on an entry. With `mustExist`, a row of a defined collection gets one. */
  cellsOf(key: string, mustExist?: boolean): Cell<unknown>[] {
    const { root, name = "", isBackup } = addressOf(key) ?? {};
    if (isBackup) return [];
    return [...this].flatMap((store) => {
      if (store.root === root) return store.hub.named(name);
      const rows = openCollections(store.handles).find((each) => rowsRoot(store.root, each.name) === root);
      return rows?.cellOf(name, mustExist) ?? [];
    });
  }

  /** Tells of it as the entry's key does. */
  reportConflict(key: string, message: string): void {
    const cell = this.cellsOf(key, true).at(-1);
    cell?.notify(cell.report(message, "CONFLICT"));
    cell?.publish();
    const [store] = this;
    if (!cell) callSafely(() => (store?.hub.onError ?? console.warn)(errorAt(key, message, "CONFLICT")));
  }

  /** Resolves when the keys and collections show what the device holds. */
  async catchUp(): Promise<void> {
    for (const { hub, handles } of this) {
      // A key that is busy reads again only afterwards.
      await Promise.all(hub.all().map(async ({ io }) => io.job && [await io.job.done, await io.refresh()]));
      await Promise.all(openCollections(handles).map((rows) => rows.settle()));
    }
  }
}
