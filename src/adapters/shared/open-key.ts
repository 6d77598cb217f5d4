// The key behind a library's store. It stays in the original's entry, unless an option needs an entry of ours.
import { committersFor } from "../../core/commit/choose.js";
import { createGate } from "../../core/commit/fenced.js";
import { demand } from "../../core/demand.js";
import type { Awaitable, Driver } from "../../core/driver.js";
import { failingAs } from "../../core/errors.js";
import { EntryFormat } from "../../core/format/entry.js";
import { readingBy } from "../../core/format/format.js";
import { jsonCodec } from "../../core/format/json.js";
import { roundTrip } from "../../core/format/round-trip.js";
import { migrationsOf } from "../../core/format/schema.js";
import { Cell, type CellSpec, cellOf, type Host } from "../../core/key/inside.js";
import { run, type Steps } from "../../core/steps.js";
import type { Hub } from "../../core/store/hub.js";
import { insideOf } from "../../core/store/inside.js";
import { checkTtl } from "../../core/store/native-spec.js";
import { provisional } from "../../core/store/succession.js";
import { createSweeper } from "../../core/store/sweep.js";
import type { Key } from "../../core/stored.js";
import { checksum } from "../../features/compress/checksum.js";
import { takeOver } from "../../features/schema/take-over.js";
import { homeOf, recordsIn } from "./home.js";
import { cellIn, faceOf, openHub } from "./host.js";
import { InPlace, inPlace } from "./in-place.js";
import { Mirror } from "./mirror.js";
import { formerHome, reportLateWrite, toEntry } from "./moving.js";
import { type HoldfastOptions, ownOptions } from "./options.js";
import type { Place } from "./place.js";
import type { History, Upgrader } from "./versions.js";

/** Where and how the original stores one state. */
export interface Original {
  library: string;
  name: string;
  place: Place;
  /** The app has named no storage. */
  isDefault: boolean;
  history?: History;
  /** The original's bytes cannot hold this state. */
  needsEntry?: boolean;
  /** Stands between an entry of ours and its medium. */
  wrapEntry?(driver: Driver, root: string): Driver;
  /** Default: a hub for each key, so that two definitions of one name are as two tabs. */
  shareHub?(isInPlace: boolean, open: () => Hub): Hub;
}

/** What the key learns of the state once there is one. */
export interface Expectations {
  /** Throws if the app cannot load that stored part. */
  check?(stored: unknown): void;
  defaults?(): unknown;
}

export interface Opened {
  key: Key<unknown>;
  /** Names the state among all that this origin stores. */
  id: [library: string, name: string];
  /** The state is stored as `JSON.stringify` would store it. */
  asJson: boolean;
  options: HoldfastOptions<unknown>;
  expectations: Expectations;
  /** Has the key read its medium again. */
  reread(): Awaitable<void>;
  /** Call once the key has loaded. */
  reportLateWrite(): void;
}

type Medium = Pick<CellSpec<unknown>, "driver" | "format">;

/** What the two kinds of key are made from. */
interface Plan extends Original {
  options: HoldfastOptions<unknown>;
  upgrader: Upgrader | undefined;
  expectations: Expectations;
  /** Puts the migration and the app's check around a medium. */
  finish(medium: Medium): Medium;
}

interface Made {
  key: Key<unknown>;
  lookForLateWrite(): Steps;
}

const unshared = (_: boolean, open: () => Hub) => open();

const specOf = (library: string, name: string, { ttl, delay }: HoldfastOptions<unknown>) => ({
  name,
  storageKey: `${library}:${name}`,
  options: { ttl, delay },
  makeDefault: () => undefined,
});

function openInPlace(plan: Plan): Made {
  const { library, name, place, options, upgrader, expectations, shareHub = unshared } = plan;
  const home = homeOf(place, library, name);
  const records = recordsIn(place.driver, library);
  // The hub knows a key by our name for it, and news comes under the names of the original's entry and its revision.
  const watch: Driver["watch"] = (listener) =>
    place.driver.watch?.((key, change) => {
      listener(key, change);
      const item = key?.replace(`${library}#revision:`, "");
      if (item !== undefined) listener(`${library}:${item === (place.item ?? place.name) ? name : item}`);
    }) ?? (() => {});
  const hub = shareHub(true, () => {
    const gate = createGate(records, library);
    const createCommitter = (cell: Cell<unknown>) => new InPlace(cell, gate);
    // No store's clear() reaches this key.
    return Object.assign(
      openHub(library, { ...records, watch }, createCommitter as Host["createCommitter"]),
      {
        clearedAt: undefined,
      },
    );
  });
  const cell: Cell<unknown> = cellIn(hub, name, () => {
    const defaults = () => expectations.defaults?.();
    const parts = inPlace(home, {
      library,
      place,
      schema: options.schema,
      upgrader,
      cell: () => cell,
      defaults,
    });
    return { ...specOf(library, name, options), ...parts, ...plan.finish(parts) };
  });
  return {
    key: faceOf(cell, () => home.key),
    lookForLateWrite: () =>
      reportLateWrite(cell, place.name, place.get, records, `${library}#adopted:${name}`),
  };
}

/** Frees the room of expired entries that nobody opens any more, such as those of a family of atoms. */
function sweep(hub: Hub, library: string) {
  const open = (name: string) => {
    const format = new EntryFormat(jsonCodec, undefined);
    const found = hub.find(name);
    const cell = found ?? new Cell(hub, { ...specOf(library, name, {}), driver: hub.driver, format });
    if (!found) provisional.set(cell, () => {});
    cell.io.open();
  };
  createSweeper(hub.driver, library, open).expectExpiry();
}

const swept = /* @__PURE__ */ new WeakSet<Hub>();

function openEntry(plan: Plan): Made {
  const { library, name, place, options, upgrader, isDefault, shareHub = unshared } = plan;
  const { store, ttl, delay, keepOld } = options;
  const inside = store && insideOf(store);
  const root = inside?.root ?? library;
  const chosen = inside?.hub.driver ?? options.driver;
  const wrap = (driver: Driver) => plan.wrapEntry?.(driver, root) ?? driver;
  const driver = chosen ? wrap(chosen) : place.driver;
  const codec = options.codec ?? place.codec ?? jsonCodec;
  const schema = upgrader?.schema ?? options.schema;
  const markerKey = `${root}#adopted:${name}`;
  // Where the chosen driver is localStorage itself, the original's entry is not to be read past `home`.
  const mayHoldOld = (isDefault || place.driver.inert) && chosen && !("area" in chosen && chosen.fence);
  const oldDriver = formerHome(homeOf(place, library, name, true), place, mayHoldOld ? chosen : undefined);
  const move = (spec: CellSpec<unknown>) =>
    plan.finish(
      takeOver(
        { ...spec, driver },
        {
          oldKey: place.name,
          oldDriver,
          keep: keepOld,
          markerKey,
          toEntry: (old) => toEntry(old, place, codec, upgrader),
          markOf: checksum,
        },
      ),
    );

  function define() {
    if (store)
      return store.key<unknown>(name, {
        default: undefined,
        schema,
        codec,
        ttl,
        delay,
        adopt: { "~adopt": move },
      } as never);
    const hub = shareHub(false, () => openHub(library, driver, committersFor(driver, library)));
    if (ttl && !swept.has(hub)) sweep(hub, library);
    if (ttl) swept.add(hub);
    const spec = { ...specOf(library, name, options), driver, format: new EntryFormat(codec, schema) };
    return faceOf(cellIn(hub, name, () => ({ ...spec, ...move(spec) })));
  }
  const key = define();
  const readOld = () => (mayHoldOld ? oldDriver.get(place.name) : place.get());
  return {
    key,
    lookForLateWrite: () => reportLateWrite(cellOf(key), place.name, readOld, driver, markerKey),
  };
}

export function openKey(original: Original, given: HoldfastOptions<unknown>): Opened {
  // Without the app's hooks, which may hold its store.
  const options = ownOptions(given);
  const { library, name, place, history } = original;
  const { driver, store, schema, ttl, keepOld } = options;
  demand(typeof name === "string", "a name for the state");
  demand(!store || !driver, "a store or a driver, not both");
  demand(
    !driver || (!!driver.get && !!driver.set && !!driver.remove),
    "a driver. Wrap a Storage in fromStorage()",
  );
  const chain = migrationsOf(schema);
  demand(!chain || history?.version === history?.first, "versions() in the schema or a version, not both");
  if (ttl !== undefined) checkTtl(ttl);
  // A storage of values cannot hold an entry of ours.
  const wantsEntry = options.codec || ttl || keepOld || chain || original.needsEntry;
  const isInPlace = !driver && !store && (place.holdsValues || !wantsEntry);
  demand(!isInPlace || !ttl, `createJSONStorage from holdfast/${library}, or a driver, for a ttl`);

  const codec = options.codec ?? place.codec;
  const asJson = !codec && !(isInPlace && place.holdsValues);
  const copy = (state: unknown) => {
    const copied = new Mirror(asJson).copy(state);
    return isInPlace ? copied : roundTrip(copied, codec ?? jsonCodec);
  };
  const upgrader = chain ? undefined : history?.createUpgrader(copy, schema);
  const expectations: Expectations = {};
  function finish(medium: Medium): Medium {
    const { driver, format } = upgrader?.wrap(medium) ?? medium;
    const read = (text: string) => {
      const reading = format.read(text);
      if (reading.value !== undefined)
        failingAs("MIGRATION_FAILED", () => expectations.check?.(reading.value));
      return reading;
    };
    return { driver, format: readingBy(format, read) };
  }

  const plan = { ...original, options, upgrader, expectations, finish };
  const { key, lookForLateWrite } = isInPlace ? openInPlace(plan) : openEntry(plan);
  return {
    key,
    id: [library, name],
    asJson,
    options,
    expectations,
    reread() {
      place.forget?.();
      return cellOf(key).io.refresh(true);
    },
    // Whatever fails leaves the old entry as it is, for the next page.
    reportLateWrite: () => void new Promise((resolve) => resolve(run(lookForLateWrite()))).catch(() => {}),
  };
}
