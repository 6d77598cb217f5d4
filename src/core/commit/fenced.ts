// For a medium of which each tab has a lagging copy. The driver's fence is a mutex that knows each key's last
// revision; a tab writes once its copy has that. The fence serves the keys of one task in one turn.
import type { Awaitable, Driver } from "../driver.js";
import type { Base, Cell } from "../key/inside.js";
import { isPromise, run, type Steps, wait } from "../steps.js";
import { writeUnfenced } from "./closing.js";
import { Committer } from "./committer.js";
import { prepare, readForClears, seal } from "./outgoing.js";
import { createPatience } from "./patience.js";
import { createRemovals, type Removals } from "./removals.js";
import { erasesUpdates } from "./repair.js";

/** What the keys of one namespace share at the fence. */
export interface Gate extends Removals {
  waitsOn: ReturnType<typeof createPatience>;
  hasWarned?: boolean;
}

/** `root` is the escaped namespace. */
export const createGate = (driver: Driver, root: string): Gate => ({
  ...createRemovals(driver, root),
  waitsOn: createPatience(),
});

/** One call of the fence's. `revision` is what it is to record, and unset while this tab is behind. */
interface Turn {
  readonly committed: number;
  readonly madeAt: number | undefined;
  revision: number | undefined;
}

export class Fenced<T> extends Committer<T> {
  /** The write is stored, and the fence has yet to record its revision. */
  #isRecording = false;
  #isAtFence = false;
  readonly #gate: Gate;

  constructor(cell: Cell<T>, gate: Gate) {
    super(cell);
    this.#gate = gate;
  }

  override get isFinishing(): boolean {
    return this.#isRecording || super.isFinishing;
  }

  override read(asked?: Awaitable<string | null>): Steps {
    return readForClears(this, super.read(asked));
  }

  protected commit(): void {
    if (this.job) return;
    if (!this.needsFence()) this.start(this.#writeAtOnce());
    else if (!this.#isAtFence) run(this.#passFence());
    // News shows at once, however long the wait.
    if (this.#isAtFence) this.readIfStale();
  }

  protected override commitBeforeClosing(): void {
    if (!this.job) this.start(writeUnfenced(this));
  }

  /**
   * A fresh `set` may overwrite anything. A failed one must not overwrite what it has not seen. And other tabs are
   * about to rewrite or remove an outdated entry, so even a `set` over one must have its revision recorded.
   */
  get #dependsOnStorage() {
    const { hasPendingSet, pending, failedOver, base } = this.cell;
    return !hasPendingSet || !!(pending.at(-1)?.updater || failedOver || base?.outdated);
  }

  protected needsFence(): boolean {
    return this.#dependsOnStorage;
  }

  *#writeAtOnce(): Steps {
    yield* this.read();
    // What was read may call for the fence after all. The work then stays due.
    if (!this.needsFence() && (yield* prepare(this))) yield* this.store(seal(this));
  }

  *#passFence(): Steps {
    const { cell } = this;
    const attempt = (committed: number, madeAt?: number) => {
      const turn: Turn = { committed, madeAt, revision: committed };
      if (!this.isDue || this.job || cell.host.clearing) return committed;
      this.start(this.#writeInTurn(turn));
      if (this.job) this.#warnOfLateAnswers();
      return turn.revision;
    };
    this.#isAtFence = true;
    try {
      const passed = cell.spec.driver.fence?.(cell.spec.storageKey, attempt);
      yield* wait(passed, (late) => cell.isAhead && this.reportLate(late));
    } catch (cause) {
      this.fail(cause);
    }
    this.#isAtFence = this.#isRecording = false;
    // If this tab was behind, the work is still due, and goes to the fence again.
    this.goOn();
  }

  /** The turn has ended, and the driver has yet to answer. A key that adopts or migrates waits like that only once. */
  #warnOfLateAnswers() {
    const { host, spec, pending } = this.cell;
    const isOwnDriver = spec.driver === host.driver || isPromise(pending[0]?.clearedAt);
    if (this.#gate.hasWarned || !isOwnDriver || !spec.driver.lossless) return;
    this.#gate.hasWarned = true;
    this.cell.report(
      "This driver has a fence but answers later, so tabs that race can lose updates. Give it transact() instead",
      "UNSUPPORTED",
    );
  }

  *#writeInTurn(turn: Turn): Steps {
    const { cell } = this;
    yield* this.read();
    if (!this.isDue) return;
    if (this.#isBehind(turn)) {
      turn.revision = undefined;
      return;
    }
    this.revision = Math.max(this.revision, turn.committed);
    this.#isRecording = this.#isAtFence;
    if (!(yield* prepare(this))) return;
    const sent = seal(this);
    const { text, revision = 0 } = sent.base;
    const isNew = text !== cell.base?.text;
    yield* this.store(sent);
    if (!isNew) return;
    turn.revision = revision;
    if (text === null) this.#gate.announce(cell.spec.name, revision);
  }

  /** Whether this tab's copy lacks the committed revision, and should wait for it. */
  #isBehind({ committed, madeAt }: Turn): boolean {
    const { cell } = this;
    const base = cell.base as Base<T>;
    // A `set` needs no stored value. It has come only to have its revision recorded.
    if (!this.#dependsOnStorage && cell.view.value !== undefined) return false;
    // An entry speaks for itself, since WebKit's copy of a cookie can step back from one that it has shown.
    const seen = (base.text !== null && base.revision) || this.revision;
    if (seen >= committed || cell.isBarred) return false;
    if (base.text === null && this.#gate.hasArrived(cell.spec.name, committed)) return false;
    return this.#gate.waitsOn(this, { committed, madeAt, seen, base });
  }

  /** Whether a closing page wrote `found` from a stale copy. */
  protected isStaleWrite(known: Base<T>, found: Base<T>): boolean {
    return erasesUpdates(known, found);
  }

  /** Where a closing page has erased committed updates, the key goes on showing them, and puts them back. */
  protected override accept(found: Base<T>): void {
    const { cell } = this;
    const { base: known } = cell;
    // Revisions start anew after a clear, and a tab that was away cannot know that there was none.
    const canJudge = found.closing && known && !known.error && !this.hasLostTrack && !cell.host.closing;
    if (!canJudge || !this.isStaleWrite(known, found)) return void super.accept(found);
    const erased = known.value === undefined ? undefined : (known.erased ?? (known.text as string));
    const { value } = cell.decode(erased ?? null);
    const revision = known.text === null ? this.revision + 1 : known.revision;
    cell.receive({ ...known, text: found.text, value, revision, erased, outdated: true });
    this.rewriteIfOutdated();
  }
}
