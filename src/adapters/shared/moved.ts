// The key of a state that an option moves from the original's storage to an entry of ours.
import { committersFor } from "../../core/commit/choose.js";
import type { Awaitable, Driver } from "../../core/driver.js";
import { failingAs } from "../../core/errors.js";
import type { Codec } from "../../core/format/codec.js";
import { EntryFormat, encodeEntry } from "../../core/format/entry.js";
import { jsonCodec } from "../../core/format/json.js";
import { versionOf } from "../../core/format/schema.js";
import { type Cell, type CellSpec, cellOf } from "../../core/key/inside.js";
import { run, type Steps, wait } from "../../core/steps.js";
import type { Hub } from "../../core/store/hub.js";
import { insideOf } from "../../core/store/inside.js";
import { provisional } from "../../core/store/succession.js";
import { createSweeper } from "../../core/store/sweep.js";
import { checksum } from "../../features/compress/checksum.js";
import { BARE_MARK, isEntry, takeOver } from "../../features/schema/take-over.js";
import { homeOf } from "./home.js";
import { cellIn, cellOn, faceOf, openHub } from "./host.js";
import type { Made, Plan } from "./plan.js";

/** Where the state was, as a driver for one key. With no `storage` to say so, that may also be `driver`. */
function formerHome({ library, name: ours, place }: Plan, driver: Driver | undefined): Driver {
  const home = homeOf(place, library, ours, true);
  const { name, driver: storage } = place;
  function* get(): Steps<string | null> {
    const found = driver && (yield* wait(driver.get(name)));
    try {
      return found ?? (storage.inert ? null : yield* wait(home.get()));
    } catch (error) {
      // There may be no localStorage, as in React Native.
      if (driver) return null;
      throw error;
    }
  }
  function* remove(): Steps {
    yield* wait(driver && (yield* wait(driver.get(name))) ? driver.remove(name) : home.remove());
  }
  return {
    "~exposed": (driver ?? storage)["~exposed"],
    get: () => run(get()),
    remove: () => run(remove()),
    set() {},
  };
}

/** An old text as an entry. It is one already if an earlier release has moved it within that storage. */
function toEntry(old: string, { place, upgrader }: Plan, codec: Codec): string | undefined {
  if (isEntry(old)) return old;
  const { state, version = upgrader?.current ?? 0 } = failingAs("CORRUPT", () =>
    old ? place.parse(old) : {},
  );
  if (state === undefined) return undefined;
  const value = upgrader ? upgrader.upgrade(state, version) : state;
  // With versions() in the schema, the library's own version is its first.
  const ours = upgrader ? versionOf(upgrader.schema) : Math.max(Math.ceil(version), 0) + 1;
  return failingAs("UNSERIALIZABLE", () => encodeEntry(value, codec, ours, { revision: 0 }));
}

/**
 * A tab from before the deploy, or a rollback, may write the original's entry again after a move. Nothing tells what
 * that means for the moved state, so the text stays where it is. The mark keeps it from being reported twice.
 */
export function* reportLateWrite(
  cell: Cell<unknown>,
  oldKey: string,
  readOld: () => Awaitable<string | null>,
  records: Driver,
  markKey: string,
): Steps {
  // An entry that is outdated may be the old one itself, on its way here.
  if (!cell.base?.text || cell.base.outdated || !isEntry(cell.base.text)) return;
  const old = yield* wait(readOld());
  if (!old || isEntry(old)) return;
  const mark = (yield* wait(records.get(markKey))) ?? "";
  if (mark === BARE_MARK || mark.startsWith(checksum(old))) return;
  yield* wait(records.set(markKey, checksum(old) + mark.slice(8)));
  cell.report(
    `The original has written "${oldKey}" since the state was moved. That text stays there`,
    "UNSUPPORTED",
  );
  cell.publish();
}

const swept = /* @__PURE__ */ new WeakSet<Hub>();

/** Frees the room of expired entries that nobody opens any more, such as those of a family of atoms. */
function sweepOnce(hub: Hub, library: string) {
  if (swept.has(hub)) return;
  swept.add(hub);
  const medium = { driver: hub.driver, format: new EntryFormat(jsonCodec, undefined) };
  const open = (name: string) => {
    const found = hub.find(name);
    const cell = found ?? cellOn(hub, { library, name, options: {} }, medium);
    if (!found) provisional.set(cell, () => {});
    cell.io.open();
  };
  createSweeper(hub.driver, library, open).expectExpiry();
}

export function openMoved(plan: Plan): Made {
  const { library, name, place, options, upgrader, shareHub } = plan;
  const { store, ttl, delay, keepOld } = options;
  const inside = store && insideOf(store);
  const [root, chosen] = inside ? [inside.root, inside.hub.driver] : [library, options.driver];
  const driver = chosen ? (plan.wrapEntry?.(chosen, root) ?? chosen) : place.driver;
  const codec = options.codec ?? place.codec ?? jsonCodec;
  const schema = upgrader?.schema ?? options.schema;
  const markerKey = `${root}#adopted:${name}`;
  // If the chosen driver is localStorage itself, it is the default place, where the state may have moved already.
  const mayHoldOld = chosen && (plan.isDefault || place.driver.inert) && !("area" in chosen && chosen.fence);
  const oldDriver = formerHome(plan, mayHoldOld ? chosen : undefined);
  const old = { oldKey: place.name, oldDriver, keep: keepOld, markerKey, markOf: checksum };
  const move = (spec: Partial<CellSpec<unknown>>) =>
    plan.finish(
      takeOver({ ...spec, driver } as CellSpec<unknown>, {
        ...old,
        toEntry: (text) => toEntry(text, plan, codec),
      }),
    );

  function define() {
    const adopt = { "~adopt": move };
    if (store)
      return store.key<unknown>(name, { default: undefined, schema, codec, ttl, delay, adopt } as never);
    const open = () => openHub(library, driver, committersFor(driver, library));
    const hub = shareHub?.(false, open) ?? open();
    if (ttl) sweepOnce(hub, library);
    const spec = { storageKey: `${library}:${name}`, options, format: new EntryFormat(codec, schema) };
    return faceOf(cellIn(hub, plan, () => move(spec)));
  }
  const key = define();
  const readOld = () => (mayHoldOld ? oldDriver.get(place.name) : place.get());
  return { key, reportLateWrite: () => reportLateWrite(cellOf(key), place.name, readOld, driver, markerKey) };
}
