import { Committer } from "../../core/commit/committer.js";
import { prepare, seal } from "../../core/commit/outgoing.js";
import { callSafely, type ErrorCode, QUOTA_NAME, StorageError } from "../../core/errors.js";
import { Cell } from "../../core/key/inside.js";
import type { Steps } from "../../core/steps.js";
import type { Status } from "../../core/stored.js";
import type { Backend } from "./backend.js";
import { parseEnvelope } from "./envelope.js";
import { attempt } from "./errors.js";
import type { Listener, UseMnemonicKeyOptions } from "./types.js";

export interface Hook {
  /** Those of the last committed render. */
  options: UseMnemonicKeyOptions<unknown>;
  /** It comes from `/optional`, whose writes let an encoder's own exception escape. */
  optional?: boolean;
}

export interface Snapshot {
  text: string | null;
  status: Status;
  /** `onError` knows that the text cannot be read. */
  reported?: boolean;
}

/**
 * One key under one provider: a cell whose every write is saved at once. It holds text, because each
 * hook on the key decodes that with options of its own.
 */
export interface Slot {
  readonly key: string;
  /** The mounted hooks. */
  readonly hooks: Set<Hook>;
  /** Set while the text is one that other code stored. */
  received?: boolean;
  /** Set while the text is a hook's rewrite: the source of each `reconcile` that has had its turn. */
  reconciledBy?: string[];
  /** The same object until text or status changes. */
  snapshot(): Snapshot;
  listen(listener: Listener): () => void;
  /** Reads storage again. Returns whether it had changed. */
  refresh(): boolean;
  /** Hears that storage may have changed: a key in use is read now, any other at its next use. */
  receive(): boolean;
  /** `null` removes. Data of a version above `ceiling` is not replaced. */
  write(text: string | null, ceiling?: number, reconciledBy?: string[]): void;
  /** Tells of a value that could not be made into text. */
  refuse(error: StorageError): void;
}

export interface SlotOwner {
  prefix: string;
  backend: Backend;
  onError?(error: StorageError): void;
  onActivity?(what: string): void;
}

/** The native errors advise `flush()` and promise backups, which this API lacks. */
export function storageError(cause: unknown, fallback: ErrorCode, key: string): StorageError {
  if (cause instanceof StorageError) return cause;
  const { name, code: own, message = cause } = Object(cause);
  let code = fallback;
  if (QUOTA_NAME.test(name)) code = "QUOTA";
  if (/TYPE_|SCHEMA_/.test(own)) code = "INVALID";
  if (/MIGRATION_|RECONCILE_/.test(own)) code = "MIGRATION_FAILED";
  return new StorageError(code, `${code} at "${key}": ${message}`, { key, cause });
}

/** A `NEWER` error, if the version of `text` is above `ceiling`. */
export function newerError(text: string | null, key: string, ceiling?: number): StorageError | undefined {
  if (!text || ceiling === undefined) return;
  const version = attempt(() => parseEnvelope(text, key).version) ?? 0;
  if (version > ceiling) return storageError(`v${version} is stored. Call remove() first`, "NEWER", key);
}

/** Each write is saved at once, to a storage that answers at once. So no answer is lost, and no page closes first. */
class AtOnce<T> extends Committer<T> {
  protected commit() {
    if (!this.job) this.start(this.#readAndWrite());
  }

  *#readAndWrite(): Steps {
    yield* this.read();
    if (yield* prepare(this)) yield* this.store(seal(this));
  }
}

/** `assumed` stands in for the first read. */
export function createSlot(owner: SlotOwner, key: string, assumed?: string): Slot {
  const { backend } = owner;
  const listeners = new Set<Listener>();
  let limit: number | undefined;
  let stale = false;
  let snapshot: Snapshot | undefined;
  let refusal: StorageError | undefined;
  let unreported: StorageError | undefined;

  const cell = new Cell<string | null>(
    {
      createCommitter: (own) => new AtOnce(own),
      toError: storageError,
      onError(error) {
        unreported = error;
        if (error.code === "NEWER" && snapshot?.status.state !== "newer") {
          console.error(`[Mnemonic] Failed to persist key "${key}":`, error);
        }
      },
    },
    {
      name: key,
      storageKey: owner.prefix + key,
      options: {},
      makeDefault: () => null,
      driver: {
        get: (storageKey) => assumed ?? backend("getItem", storageKey),
        set: (storageKey, text) => void backend("setItem", storageKey, text),
        remove: (storageKey) => void backend("removeItem", storageKey),
      },
      format: {
        read: (text) => ({ value: text }),
        write(text, _, held) {
          const error = newerError(held.text, key, limit);
          if (error) throw error;
          return text as string;
        },
      },
    },
  );
  const stored = () => cell.base?.text ?? null;

  function report() {
    const error = unreported;
    unreported = undefined;
    if (error) callSafely(() => owner.onError?.(error));
  }

  function look(): Snapshot {
    cell.io.open();
    const text = cell.value;
    const { state: saving, error = refusal } = cell.status;
    const state = error?.code === "NEWER" ? "newer" : saving;
    let status = snapshot?.status;
    // By message, so that a write which keeps failing does not keep rendering.
    if (status?.state !== state || status.error?.message !== error?.message) {
      status = error ? { state, error } : { state };
    }
    if (text !== snapshot?.text || status !== snapshot.status) snapshot = { text, status };
    return snapshot;
  }

  function publish() {
    if (snapshot !== look()) [...listeners].forEach(callSafely);
  }

  const slot: Slot = {
    key,
    hooks: new Set(),
    snapshot() {
      if (stale) slot.refresh();
      return snapshot ?? look();
    },
    listen(listener) {
      const own = () => listener();
      listeners.add(own);
      slot.snapshot();
      // A failed first read is reported here, since it may have come in the middle of a render.
      report();
      return () => void listeners.delete(own);
    },
    refresh() {
      const before = stored();
      cell.io.refresh();
      const changed = stored() !== before;
      if (changed) {
        // The last writer wins, also over a value that could not be saved.
        cell.io.revert();
        slot.received = !stale;
        slot.reconciledBy = refusal = undefined;
      }
      stale = false;
      publish();
      return changed;
    },
    receive() {
      stale = !listeners.size;
      const changed = !stale && slot.refresh();
      report();
      return changed;
    },
    write(text, ceiling, reconciledBy) {
      // Equal bytes are no new value, and need no new `reconcile`.
      if (text !== slot.snapshot().text) {
        slot.received = false;
        slot.reconciledBy = reconciledBy;
      }
      limit = ceiling;
      // A removal reads nothing, so that an entry which the storage cannot read can still be deleted.
      assumed = text === null ? (stored() ?? "") : undefined;
      const after = text ?? undefined;
      cell.view.show(after, "set");
      cell.enqueue({ id: cell.lastId + 1, after, base: cell.base, clearedAt: 0 });
      cell.io.save();
      assumed = refusal = undefined;
      owner.onActivity?.(`${text === null ? "remove" : "set"}:${key}`);
      publish();
      report();
    },
    refuse(error) {
      unreported = refusal = error;
      publish();
      report();
    },
  };
  if (assumed !== undefined) look();
  assumed = undefined;
  return slot;
}
