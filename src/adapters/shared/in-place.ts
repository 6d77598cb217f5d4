// The key of a state that stays in the original's storage. In localStorage it passes the fence, as any key does.
import { Fenced } from "../../core/commit/fenced.js";
import { prepare, seal } from "../../core/commit/outgoing.js";
import type { Awaitable, Driver } from "../../core/driver.js";
import { EntryFormat } from "../../core/format/entry.js";
import type { Format, Stamp } from "../../core/format/format.js";
import { jsonCodec } from "../../core/format/json.js";
import type { Base, CellSpec, Sent } from "../../core/key/inside.js";
import { isPromise, type Steps, wait } from "../../core/steps.js";
import { fence } from "../../drivers/shared/fence.js";
import type { Home } from "./home.js";
import { type Leaving, watchLeaving } from "./leaving.js";
import { originalFormat, type Setting } from "./original-format.js";
import { revisionKey, stampOf } from "./revisions.js";

export interface InPlaceParts extends Pick<CellSpec<unknown>, "driver" | "format"> {
  /** The stamp that stands beside the original's entry. */
  recorded?(): Stamp | undefined;
}

export function inPlace(home: Home, setting: Setting): InPlaceParts {
  const { library, place, schema, upgrader } = setting;
  const original = originalFormat(setting);
  const ours = new EntryFormat(place.codec ?? jsonCodec, upgrader?.schema ?? schema);
  const format = (): Format<unknown> => (home.isMoved ? ours : original);
  const printAhead = () => home.isMoved || original.printAhead(setting.cell().view.value);
  const driver: Driver = {
    inert: place.driver.inert,
    "~exposed": place.driver["~exposed"],
    get local() {
      return place.driver.local;
    },
    // Under the name that release 54f1b8e uses.
    get fence(): Driver["fence"] {
      const { item, holdsValues } = place;
      return item === undefined
        ? undefined
        : (key, attempt) => fence(holdsValues ? revisionKey(library, item) : key, attempt, printAhead);
    },
    get: home.get,
    set: (_, text) => home.set(text, setting.cell().io.sent?.base),
    remove: home.remove,
    watch: place.driver.watch,
  };
  return {
    driver,
    format: {
      read: (text) => format().read(text),
      write: (...what) => format().write(...what),
      withLeftOut: (value, text) => format().withLeftOut?.(value, text),
      remove: (stamp, held) => format().remove?.(stamp, held) ?? null,
    },
    recorded: () => (place.item && !home.isMoved ? stampOf(library, place.item) : undefined),
  };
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
    else if (text && text === base?.text && !base.error) {
      const { revision = 0, closing } = (cell.spec as InPlaceParts).recorded?.() ?? {};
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
