// Writes a state that stays in the original's storage: through the fence in localStorage, and elsewhere directly.
import { Fenced } from "../../core/commit/fenced.js";
import { prepare, seal } from "../../core/commit/outgoing.js";
import type { Awaitable } from "../../core/driver.js";
import type { Stamp } from "../../core/format/format.js";
import type { Base, Sent } from "../../core/key/inside.js";
import { isPromise, type Steps, wait } from "../../core/steps.js";
import { type Leaving, watchLeaving } from "./leaving.js";

/** What this committer needs of its cell's spec. */
export interface Recorded {
  /** The stamp that stands beside the original's entry. It arrives after the text. */
  recorded?(): Stamp;
}

/** Which medium it is may change: jotai asks for its storage at each use, and a storage of values shows it only then. */
export class InPlace extends Fenced<unknown> {
  /** Set for a storage that answers later. */
  #leaving: Leaving | undefined;

  protected override commit(): void {
    if (this.cell.spec.driver.fence) super.commit();
    else if (!this.job) this.start(this.#readAndWrite());
  }

  protected override commitBeforeClosing(): void {
    if (this.cell.spec.driver.fence) super.commitBeforeClosing();
    else this.commit();
  }

  override receive(text: string | null, found?: Base<unknown>): void {
    const { cell } = this;
    const { base } = cell;
    // A write that was reported to have failed may have been stored.
    if (text === this.sent?.base.text) this.acknowledge();
    else if (text && text === base?.text && !base.error && !base.closing && !base.erased) {
      const { revision = 0, closing } = (cell.spec as Recorded).recorded?.() ?? {};
      const hasArrived = revision > (base.revision ?? 0) && !closing;
      if (hasArrived) this.accept({ ...cell.decode(text), seenAt: performance.now() });
    }
    super.receive(text, found);
  }

  override *read(asked?: Awaitable<string | null>): Steps {
    const { driver, storageKey } = this.cell.spec;
    const answer = asked ?? driver.get(storageKey);
    if (isPromise(answer)) this.#leaving ??= watchLeaving(storageKey.replace(":", "#writer:"));
    this.#leaving?.noteRead();
    yield* super.read(answer);
  }

  override send(sent: Sent<unknown>): void {
    this.#leaving?.noteWrite();
    super.send(sent);
  }

  *#readAndWrite(): Steps {
    yield* wait(this.#leaving?.afterEvent());
    const { base, pending, failure, conflicts, spec } = this.cell;
    const isPlain =
      this.#leaving && base && !base.error && pending[0] && !failure && !conflicts[0] && !this.sent;
    const sent = isPlain && seal(this);
    const isNew = sent && sent.base.text !== base.text;
    if (isNew && this.#leaving?.maySkipRead()) return yield* this.store(sent);
    const asked = spec.driver.get(spec.storageKey);
    if (isNew && isPromise(asked)) return yield* this.#writeWhileReading(sent, asked, base);
    yield* this.read(asked);
    if (yield* prepare(this)) yield* this.store(seal(this));
  }

  #put(text: string | null): Awaitable<void> {
    const { driver, storageKey } = this.cell.spec;
    return text === null ? driver.remove(storageKey) : driver.set(storageKey, text);
  }

  /** The page may be closed at any time, and its write should be under way by then, as the original's is. */
  *#writeWhileReading(sent: Sent<unknown>, asked: PromiseLike<string | null>, base: Base<unknown>): Steps {
    // A read that fails tells of no other writer.
    const read = asked.then(undefined, () => base.text);
    this.send(sent);
    yield* wait(this.#put(sent.base.text), (late) => this.reportLate(late));
    const found = yield* wait(read);
    if (found === base.text || found === sent.base.text) return this.acknowledge();

    // It has overwritten another tab's change. That goes back, with ours on top of it if that can be.
    let isRebased = false;
    try {
      this.isDue = true;
      this.receive(found);
      if (yield* prepare(this)) {
        yield* this.store(seal(this), true);
        isRebased = true;
      }
    } finally {
      if (!isRebased) yield* wait(this.#put(found), () => {});
    }
  }
}
