// redux-persist's bytes, and its `storage`, `transforms` and `migrate`.
import { demand } from "../../core/demand.js";
import type { Awaitable, Driver } from "../../core/driver.js";
import { isPromise } from "../../core/steps.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import { isServer } from "../../drivers/shared/realm.js";
import type { StorageLike } from "../../drivers/web-storage/from-storage.js";
import { observing } from "../../drivers/web-storage/observe.js";
import { localArea, localDriver, sessionArea, sessionDriver } from "../../drivers/web-storage/web-storage.js";
import { isEntry } from "../../features/schema/take-over.js";
import { type Opened, openKey } from "../shared/open-key.js";
import type { HoldfastOptions } from "../shared/options.js";
import { type Bytes, driverOn, textPlace } from "../shared/place.js";
import { historyOf } from "../shared/versions.js";
import { claimingEntry } from "./prefix.js";

type Slices = Record<string, unknown>;

/** What `migrate` is given, and gives back. */
export type PersistedState = { _persist: { version: number; rehydrated: boolean } } | undefined;

/** As redux-persist's `createTransform` makes it. */
export interface Transform {
  in(slice: never, name: never, state: never): unknown;
  out(stored: never, name: never, state: never): unknown;
}

export interface StorageConfig extends HoldfastOptions<unknown> {
  key: string;
  /** Default: -1. */
  version?: number;
  /** Runs when the stored version is older. */
  migrate?(state: PersistedState, currentVersion: number): Awaitable<unknown>;
  /** Default: `localStorage`. */
  storage?: StorageLike;
  /** What stands before `key` in the name of the entry. Default: `"persist:"`. */
  keyPrefix?: string;
  transforms?: readonly Transform[];
}

const FIRST_VERSION = -1;
const PREFIX = "persist:";

const ignoringFailure = (answer: unknown) => isPromise(answer) && answer.then(undefined, () => {});

/** redux-persist's storages hide Web Storage behind promises. A word written to one shows at once in what it hides. */
function driverBehind(storage: StorageLike, key: string): Driver {
  if (isServer()) return localDriver();
  const probe = `holdfast-probe-${Math.random()}`;
  // Only a storage that passes the name on is written to. One that ignores it would lose the state to the probe.
  let behind: Driver | undefined;
  const watching = (area: () => Storage, driver: Driver, call: () => unknown) => () => {
    const onRead = (name: string) => {
      if (name === probe) behind = driver;
    };
    observing(area, "getItem", onRead, call);
  };
  const read = () => ignoringFailure(storage.getItem(probe));
  try {
    watching(localArea, localDriver(), watching(sessionArea, sessionDriver(), read))();
    if (!behind) return driverOn(storage);
    ignoringFailure(storage.setItem(probe, probe));
    const found = behind.get(probe);
    ignoringFailure(storage.removeItem(probe));
    // Release 54f1b8e also went past a storage that alters the text.
    if (found === probe || isEntry(`${behind.get(`redux:${key}`)}`)) return behind;
  } catch {
    // It has refused the probe.
  }
  return driverOn(storage);
}

/** Each slice is JSON within JSON. */
function bytesOf(transforms: readonly Transform[], current: number): Bytes {
  /** Once a slice has passed the transforms, it does so again only if it changes, since they may stamp it with the time. */
  const printed = new Map<string, { slice: unknown; text: string | undefined }>();
  function parse(text: string) {
    const raw: Record<string, string> = JSON.parse(text);
    const slices = Object.entries(raw).map(([name, slice]) => [
      name,
      transforms.reduceRight(
        (part, { out }, at) => out.call(transforms[at], part as never, name as never, raw as never),
        JSON.parse(slice) as unknown,
      ),
    ]);
    const { _persist, ...state } = Object.fromEntries(slices);
    // Another tab has written these.
    for (const [name, last] of printed)
      if (last.text !== raw[name]) printed.set(name, { slice: deepCopy(state[name]), text: raw[name] });
    return { state, version: _persist?.version ?? FIRST_VERSION };
  }
  function printSlice(name: string, whole: Slices) {
    const [slice, last] = [whole[name], printed.get(name)];
    if (last && equal(last.slice, slice)) return last.text;
    const text = JSON.stringify(
      transforms.reduce((part, each) => each.in(part as never, name as never, whole as never), slice),
    );
    printed.set(name, { slice, text });
    return text;
  }
  function print(state: unknown, version: number) {
    const whole = { ...(state as Slices), _persist: { version, rehydrated: true } };
    return JSON.stringify(
      Object.fromEntries(Object.keys(whole).map((name) => [name, printSlice(name, whole)])),
    );
  }
  const codec = {
    id: "redux-persist",
    encode: (state: unknown) => print(state, current),
    decode: (text: string) => parse(text).state,
  };
  return { parse, print, codec: transforms[0] && codec };
}

function withoutMark(migrated: unknown) {
  if (!migrated) return undefined;
  const { _persist, ...state } = migrated as Slices;
  return state;
}

/** redux-persist's bytes hold only a state that `hasSlices`. */
export function openReduxKey(config: StorageConfig, hasSlices: boolean): Opened {
  const { key, keyPrefix = PREFIX, storage, version = FIRST_VERSION, migrate, transforms = [] } = config;
  demand(typeof key === "string", "a key for the state");
  demand(Number.isFinite(version) && version >= FIRST_VERSION, "a number from -1 up as version");
  demand(
    !migrate || version > FIRST_VERSION,
    "a version beside migrate, which runs only when that has grown",
  );
  demand(!transforms[0] || !config.codec, "transforms or a codec, not both");
  const upgrade = (state: unknown, from: number) => {
    if (!migrate) return state;
    const answer = migrate({ ...(state as Slices), _persist: { version: from, rehydrated: true } }, version);
    return isPromise(answer) ? answer.then(withoutMark) : withoutMark(answer);
  };
  const prefix = keyPrefix === PREFIX ? "" : keyPrefix;
  const wrapEntry = (driver: Driver, root: string) =>
    prefix ? claimingEntry(driver, root, prefix, key) : driver;
  const driver = wrapEntry(storage ? driverBehind(storage, key) : localDriver(), "redux");
  return openKey(
    {
      library: "redux",
      name: prefix + key,
      place: textPlace(driver, keyPrefix + key, bytesOf(transforms, version)),
      isDefault: !storage,
      history: historyOf({ first: FIRST_VERSION, version, migrate: upgrade }),
      needsEntry: !hasSlices,
      wrapEntry,
    },
    config,
  );
}
