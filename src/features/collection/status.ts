// One status for all rows: that of the row which most needs attention.
import type { StorageError } from "../../core/errors.js";
import type { Status } from "../../core/stored.js";

/** The gravest first. `barred` is a write that a later release's data forbids. */
const KINDS = ["unsaved", "barred", "saving", "unreadable", "newer", "noticed"] as const;
type Kind = (typeof KINDS)[number];

function kindOf({ state, error }: Status, isPending: boolean): Kind | undefined {
  if (state === "newer") return isPending ? "barred" : state;
  if (state === "loading") return isPending ? "saving" : undefined;
  return state === "saved" || state === "empty" ? error && "noticed" : state;
}

export interface Whole {
  isLoading: boolean;
  isEmpty: boolean;
  /** The rows have gone from the screen, and not yet from storage. */
  isClearing: boolean;
  /** Why the rows could not be read. */
  failure: StorageError | undefined;
}

/** It holds on to the rows that are neither saved nor empty. */
export class Tally<Row> {
  readonly #byKind = new Map(KINDS.map((kind) => [kind, new Map<Row, StorageError | undefined>()]));
  readonly #kinds = new Map<Row, Kind>();
  #last: Status | undefined;

  note(row: Row, status: Status, isPending: boolean): void {
    const [earlier, kind] = [this.#kinds.get(row), kindOf(status, isPending)];
    if (earlier && earlier !== kind) this.#byKind.get(earlier)?.delete(row);
    if (!kind) return void this.#kinds.delete(row);
    this.#kinds.set(row, kind);
    this.#byKind.get(kind)?.set(row, status.error);
  }

  /** As on a key, why an updater was refused is told until the next write. */
  forgetNotices(): void {
    for (const row of this.#byKind.get("noticed")?.keys() ?? []) this.note(row, { state: "saved" }, false);
  }

  /** The same object until it changes. */
  status(whole: Whole): Status {
    const { state, error } = this.#work(whole);
    if (this.#last?.state !== state || this.#last.error !== error)
      this.#last = error ? { state, error } : { state };
    return this.#last;
  }

  #work({ isLoading, isEmpty, isClearing, failure }: Whole): Status {
    const kind = KINDS.find((each) => this.#byKind.get(each)?.size);
    const [error] = (kind && this.#byKind.get(kind)?.values()) || [];
    if (kind === "unsaved") return { state: kind, error };
    if (kind === "barred") return { state: "newer", error };
    if (isLoading) return { state: "loading" };
    if (kind === "saving") return { state: kind, error };
    if (isClearing) return { state: "saving" };
    if (failure) return { state: failure.code === "NEWER" ? "newer" : "unreadable", error: failure };
    return { state: kind && kind !== "noticed" ? kind : isEmpty ? "empty" : "saved", error };
  }
}
