// What all committers have in common: when to read and when to write. A key has one job with its driver at a time.
// How a write is kept apart from other tabs' is up to fenced.ts, transactional.ts or direct.ts.
import type { Awaitable } from "../driver.js";
import type { StorageError } from "../errors.js";
import type { Base, Cell, Io, Job, Sent } from "../key/inside.js";
import { isPromise, run, type Steps, soon, wait } from "../steps.js";

/** Stands for the code that is running now, with its time. A microtask ends it, so a later task has another. */
let moment: { time: number } | undefined;

function thisMoment() {
  if (!moment) {
    moment = { time: performance.now() };
    soon(() => (moment = undefined));
  }
  return moment;
}

/** `Io` says what the public members are for. */
export abstract class Committer<T> implements Io<T> {
  job: Job | undefined;
  sent: Sent<T> | undefined;
  opensAfter: PromiseLike<unknown> | undefined;
  revision = 0;
  isDue = false;
  /** Storage may have changed since it was read. */
  isStale = false;
  isAsync = false;
  /** The next entry cannot be judged by the one before: see `loseTrack`. */
  hasLostTrack = false;
  /** An entry that is to be brought up to date though no operation is pending: migrated, expired or erased. */
  toRewrite: Base<T> | undefined;
  /** An entry has arrived since the page loaded, perhaps from a newer release. */
  mayHoldUnknown = false;
  /** The backups of a value that was removed are being removed too. */
  #isSettling = false;
  #isOpen = false;
  #lastLook: object | undefined;
  #isPlanned = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** A driver may report this key's own write before the call returns. That is no news. */
  #isWriting = false;
  /** With it, a read that is past its deadline is still waited for. */
  declare protected onLateRead?: (late: StorageError) => void;

  constructor(readonly cell: Cell<T>) {}

  /** Starts on the work that is due. */
  protected abstract commit(): void;

  /** Likewise, in a page that will not live to hear an answer: see closing.ts. */
  protected commitBeforeClosing(): void {
    this.commit();
  }

  get hasWork(): boolean {
    const { isAhead, base } = this.cell;
    return isAhead || (!!base && base === this.toRewrite);
  }

  get isFinishing(): boolean {
    return this.#isSettling || !!this.cell.host.removing?.has(this.cell);
  }

  // Reading

  open(): void {
    const { cell } = this;
    if (!this.#isOpen && !cell.spec.driver.inert) this.#readQuietly(cell.host.clearing ?? this.opensAfter);
    const { expires } = cell;
    if (!expires || expires > Date.now()) return;
    this.revert();
    // Later, since this may be a read in the middle of a render.
    soon(() => this.goOn());
  }

  /**
   * No event tells of a page's own `localStorage.clear()`, so storage is read again: each time, unless the key has
   * listeners, for whom its value must hold still during a render.
   */
  look(holdsStill?: boolean): void {
    const { cell } = this;
    const mayDiffer = cell.base && !cell.hasPendingSet && cell.spec.driver["~exposed"];
    if (mayDiffer && !this.job && !this.isAsync && !cell.host.clearing) {
      if (this.#lastLook !== thisMoment() || !(holdsStill ?? cell.isWatched)) this.#readQuietly();
    }
    this.open();
  }

  /** Tells no listener of an answer that comes at once, since this may be in the middle of a render. */
  #readQuietly(turn?: PromiseLike<unknown>) {
    const { cell } = this;
    const { base } = cell;
    const { driver, storageKey, options } = cell.spec;
    let text: Awaitable<string | null>;
    this.#markOpen();
    this.#lastLook = thisMoment();
    try {
      text = (turn ? turn.then(() => driver.get(storageKey)) : driver.get(storageKey)) ?? null;
    } catch (cause) {
      // What is known stays. The next write reports it.
      if (base) return;
      this.fail(cause);
      return cell.publish();
    }
    if (isPromise(text)) return this.start(this.read(text));
    if (text === base?.text) return;
    // A key that follows nobody minds only a removal that no other tab is known to have made.
    if (base && options.sync === false && (text !== null || this.hasLostTrack)) return;
    // As a job, since the app's code that decodes the text may look at this key.
    this.job = {};
    this.receive(text);
    this.job = undefined;
    if (base) soon(() => this.goOn());
    else if (this.isDue || cell.expires || cell.base?.error) this.goOn();
  }

  #markOpen() {
    if (!this.#isOpen) this.cell.host.onOpen?.();
    this.#isOpen = true;
  }

  refresh(force?: boolean): Awaitable<void> {
    const { base, spec } = this.cell;
    if (this.#isWriting) this.#isWriting = false;
    // Even a key that follows nobody must load, and must hear of a clear that beats its operations.
    else if (!force && spec.options.sync === false && base && !this.hasWork) this.loseTrack();
    else if (this.#isOpen) {
      this.isStale = true;
      this.#advance();
    }
    return this.job?.done;
  }

  loseTrack(): void {
    this.hasLostTrack = true;
  }

  /** `asked` is a read that has been started. */
  *read(asked?: Awaitable<string | null>): Steps {
    const { cell } = this;
    const answer = asked ?? cell.spec.driver.get(cell.spec.storageKey);
    this.isAsync ||= isPromise(answer);
    this.receive((isPromise(answer) ? yield* wait(answer, this.onLateRead) : answer) ?? null);
  }

  receive(text: string | null, found?: Base<T>): void {
    const { cell } = this;
    const { base } = cell;
    this.#markOpen();
    if (base && text === base.text) cell.receive(base);
    else this.accept(found ?? this.#decode(text));
    this.sent = undefined;
    this.hasLostTrack = false;
    this.isDue &&= this.hasWork;
    // A change that was received is never written back, or tabs of two releases would answer each other for ever.
    if (!base) this.rewriteIfOutdated();
  }

  #decode(text: string | null) {
    const found = this.cell.decode(text);
    found.seenAt = thisMoment().time;
    return found;
  }

  /** Takes in an entry that differs from the one that was known. */
  protected accept(found: Base<T>): void {
    this.revision = Math.max(this.revision, found.revision ?? 0);
    this.mayHoldUnknown = !!this.cell.base || (found.revision ?? 0) > (this.cell.host.openedAt ?? Infinity);
    this.cell.receive(found);
  }

  protected rewriteIfOutdated(): void {
    const { base, pending } = this.cell;
    if (!base?.outdated || pending[0]) return;
    this.toRewrite = base;
    this.isDue = true;
  }

  revert(text = this.cell.base?.text): void {
    const { cell } = this;
    // A write that is on its way may still be stored.
    this.isStale ||= !!this.sent;
    this.sent = undefined;
    this.isDue = false;
    // An unreadable text has been reported once.
    cell.drop(
      [],
      text === undefined || (text === cell.base?.text && cell.base.error) ? cell.base : cell.decode(text),
    );
    this.rewriteIfOutdated();
  }

  abandon(): Awaitable<void> {
    const done = this.job?.done;
    this.job = undefined;
    // The job stops at its next answer, and nothing else may start until then.
    if (done) this.start(wait(done, () => {}));
    this.revert(this.cell.base && null);
    this.cell.publish();
    return (this.job as Job | undefined)?.done;
  }

  // Writing

  plan(isFirst: boolean): void {
    if (this.#isPlanned && !isFirst) return;
    const { host, spec } = this.cell;
    const { delay } = spec.options;
    this.#stopTimer();
    this.#isPlanned = true;
    // In a microtask at the soonest, so that the writes of one task are one.
    if (delay && !host.closing) this.#timer = setTimeout(() => this.save(), delay);
    else soon(() => this.#isPlanned && this.save());
  }

  save(): void {
    const { cell } = this;
    const { value } = cell.view;
    this.#stopTimer();
    this.#isPlanned = false;
    cell.view.showLateEdits();
    this.isDue = this.hasWork;
    this.#advance();
    if (value !== cell.view.value) cell.publish();
  }

  #stopTimer() {
    if (this.#timer) clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /** The write is about to be handed to the driver. Operations that join from here on stay pending. */
  send(sent: Sent<T>): void {
    this.sent = sent;
    this.isDue = false;
    (this.job as Job).hasSent = true;
  }

  /** Stores what was sealed, unless storage holds it already. */
  *store(sent: Sent<T>, isNew = sent.base.text !== this.cell.base?.text): Steps {
    const { driver, storageKey } = this.cell.spec;
    const { text, expires } = sent.base;
    let done: Awaitable<void> | undefined;
    this.send(sent);
    this.#isWriting = true;
    try {
      if (isNew) done = text === null ? driver.remove(storageKey) : driver.set(storageKey, text, expires);
    } finally {
      this.#isWriting = false;
    }
    if (isPromise(done)) {
      this.isAsync = true;
      yield* wait(done, (late) => this.reportLate(late));
    }
    this.acknowledge();
  }

  /** The write that was sent is in storage. */
  acknowledge(): void {
    const { cell, sent } = this;
    if (!sent) return;
    const { text, revision = 0 } = sent.base;
    const isNew = text !== cell.base?.text;
    const isReset = cell.pending.some(
      ({ id, updater, discards }) => discards && !updater && id <= sent.through,
    );
    const hasDiscarded = isReset || (isNew && sent.base.value === undefined);
    cell.acknowledge(sent.base, sent.through);
    if (hasDiscarded || cell.conflicts[0]) this.#settle(hasDiscarded);
    this.sent = undefined;
    this.revision = Math.max(this.revision, revision);
    this.isDue &&= this.hasWork;
    if (!isNew) return;
    // If this was a tombstone, a second write removes it.
    if (!cell.host.closing) this.rewriteIfOutdated();
    cell.host.onWrite?.(cell.spec.storageKey, text);
  }

  #settle(hasDiscarded: boolean) {
    const { cell } = this;
    const done = cell.host.settle && run(cell.host.settle(cell, hasDiscarded));
    if (!isPromise(done)) return;
    this.#isSettling = true;
    done.then(() => {
      this.#isSettling = false;
      cell.publish();
    });
  }

  fail(cause: unknown, error = this.cell.report(cause, "UNAVAILABLE")): void {
    // What became due while the failed write was on its way gets a try of its own.
    if (!this.job?.hasSent) this.isDue = false;
    this.toRewrite = undefined;
    this.cell.fail(error, !this.isDue);
  }

  /** A call is past its deadline, and is still waited for. */
  reportLate(late: StorageError): void {
    this.cell.fail(this.cell.report(late, "TIMEOUT"));
    this.cell.publish();
  }

  // Jobs

  /** Runs `steps` as the key's job. One that is under way stops at its next answer. */
  start(steps: Steps): void {
    const job: Job = {};
    this.begin(job);
    job.done = run(this.#supervise(job, steps), () => this.job === job);
  }

  begin(job: Job): void {
    this.job = job;
    this.isStale = false;
  }

  *#supervise(job: Job, steps: Steps): Steps {
    try {
      yield* steps;
    } catch (cause) {
      if (this.job === job) this.fail(cause);
    } finally {
      if (this.job === job) this.job = undefined;
      this.goOn();
    }
  }

  goOn(): void {
    if (this.isStale || this.isDue) soon(() => this.#advance());
    this.cell.publish();
  }

  /** Starts whatever is due. */
  #advance() {
    const { host } = this.cell;
    if (host.clearing) return;
    this.isDue &&= this.hasWork;
    if (!this.isDue) this.readIfStale();
    else if (host.closing) this.commitBeforeClosing();
    else this.commit();
  }

  protected readIfStale(): void {
    if (this.isStale && !this.job) this.start(this.read());
  }
}
