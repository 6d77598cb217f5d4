// What is unsent, and why.
import { callSafely, type StorageError } from "../../core/errors.js";
import { soon } from "../../core/steps.js";
import type { Readable } from "../../core/stored.js";
import { refusal } from "../../drivers/remote/link.js";
import { countOf, type Queue, type Run } from "./queue.js";
import { errorAt } from "./stores.js";

export interface Progress {
  /** How many writes this device holds that the server lacks. The edits of one entry count as one. */
  readonly pending: number;
  /** Why the last try to sync has failed, or else why one entry, which its `key` names, cannot be sent. */
  readonly error?: StorageError;
}

const NOTHING: Progress = { pending: 0 };

/** This page's view of the queues. */
export class Unsent {
  /** Why each entry waits that this page cannot rebase. sync.ts writes it, and then calls `tell`. */
  readonly waiting = new Map<string, StorageError>();
  /** By entry and step: the runs that this page has made. */
  readonly runs = new Map<string, Map<string, Run[]>>();
  readonly #counts = new Map<string, number>();
  readonly #refusals = new Map<string, StorageError>();
  readonly #listeners = new Set<() => void>();
  #pending = 0;
  #failure: StorageError | undefined;
  #shown = NOTHING;
  #isPlanned = false;

  /** The first entry that cannot be sent though the server is there, and why. */
  get obstacle(): [key: string, error: StorageError] | undefined {
    return this.#refusals.entries().next().value ?? this.waiting.entries().next().value;
  }

  readonly progress: Readable<Progress> = {
    get: () => {
      const [pending, error] = [this.#pending, this.#failure ?? this.obstacle?.[1]];
      if (pending !== this.#shown.pending || error !== this.#shown.error)
        this.#shown = error ? { pending, error } : { pending };
      return this.#shown;
    },
    initial: () => NOTHING,
    listen: (listener) => {
      let last = this.progress.get();
      const own = () => {
        if (last === this.progress.get()) return;
        last = this.progress.get();
        listener();
      };
      this.#listeners.add(own);
      return () => void this.#listeners.delete(own);
    },
  };

  /** The device holds that queue for the entry now. */
  note(key: string, queue: Queue | undefined): void {
    this.#pending += (queue ? countOf(queue) : 0) - (this.#counts.get(key) ?? 0);
    if (queue) this.#counts.set(key, countOf(queue));
    else for (const map of [this.#counts, this.waiting]) map.delete(key);
    if (!queue?.refused) this.#refusals.delete(key);
    else if (!this.#refusals.has(key))
      this.#refusals.set(key, errorAt(key, refusal(...queue.refused), "QUOTA"));
    this.tell();
  }

  /** Those are all the queues that it holds. */
  noteAll(queues: Map<string, Queue>): void {
    for (const key of new Set([...this.#counts.keys(), ...queues.keys()])) this.note(key, queues.get(key));
  }

  /** Lets go of the runs whose steps have left a queue. Only a transaction can tell, since a list may be older than a run. */
  keepRunsOf(key: string, queue: Queue | undefined): void {
    const runs = this.runs.get(key);
    for (const id of runs?.keys() ?? []) if (!queue?.steps.some((step) => step.id === id)) runs?.delete(id);
    if (!runs?.size) this.runs.delete(key);
  }

  /** How the last try to sync has ended. */
  end(failure?: StorageError): void {
    this.#failure = failure;
    this.tell();
  }

  tell(): void {
    if (this.#isPlanned) return;
    this.#isPlanned = true;
    soon(() => {
      this.#isPlanned = false;
      this.#listeners.forEach(callSafely);
    });
  }
}
