// For a medium that has no way to keep writers apart: read, then write. Such a medium may answer later, and may
// fail after it has written, so each read also tells whether an earlier write was stored after all.
import type { Awaitable, Recall } from "../driver.js";
import type { Base, Sent } from "../key/inside.js";
import { randomId } from "../random.js";
import { type Steps, wait } from "../steps.js";
import { handOver } from "./closing.js";
import { Committer } from "./committer.js";
import { prepare, readForClears, seal } from "./outgoing.js";
import { lastReceipt, withReceipt } from "./receipts.js";

export class Direct<T> extends Committer<T> {
  /** Asks the driver what became of `sent`, where it can find out. */
  recall: Recall | undefined;
  #writer: string | undefined;

  protected commit(): void {
    if (!this.job) this.start(this.#readAndWrite());
  }

  protected override commitBeforeClosing(): void {
    this.commit();
    handOver(this, (over) => this.seal(over));
  }

  *#readAndWrite(): Steps {
    yield* this.read();
    if (yield* prepare(this)) yield* this.store(this.seal());
  }

  /** Where an answer can be lost, the entry carries a receipt for the updaters in it. */
  seal(over?: Base<T>): Sent<T> {
    const { base, pending, lastId, spec } = this.cell;
    const mayLoseAnswer = this.isAsync || spec.driver.transact;
    // Storing a `set` again does no harm. It only passes the receipts of others on, and a removal ends them.
    let writers = mayLoseAnswer && this.cell.view.value !== undefined ? base?.writers : undefined;
    if (mayLoseAnswer && pending.at(-1)?.updater) {
      this.#writer ??= randomId();
      writers = withReceipt(base, [this.#writer, lastId]);
    }
    return seal(this, { writers }, over);
  }

  override send(sent: Sent<T>): void {
    this.recall = undefined;
    super.send(sent);
  }

  override *read(answer?: Awaitable<string | null>): Steps {
    if (this.sent && this.recall && (yield* wait(this.recall()))) this.acknowledge();
    yield* readForClears(this, super.read(answer));
  }

  override receive(text: string | null, found?: Base<T>): void {
    if (text === this.sent?.base.text) this.acknowledge();
    super.receive(text, found);
  }

  protected override accept(found: Base<T>): void {
    const { cell } = this;
    const through = lastReceipt(found, this.#writer);
    if (cell.pending[0] && cell.pending[0].id <= through) cell.acknowledge(cell.base ?? found, through);
    super.accept(found);
  }
}
