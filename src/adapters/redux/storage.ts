// redux-persist's bytes, and its `storage` and `migrate`.
import { demand } from "../../core/demand.js";
import type { Awaitable, Driver } from "../../core/driver.js";
import { isPromise } from "../../core/steps.js";
import type { StorageLike } from "../../drivers/web-storage/from-storage.js";
import { localDriver, sessionDriver } from "../../drivers/web-storage/web-storage.js";
import { type Opened, openKey } from "../shared/open-key.js";
import type { HoldfastOptions } from "../shared/options.js";
import { driverOn } from "../shared/text-storage.js";
import { historyOf } from "../shared/versions.js";

type Slices = Record<string, unknown>;

/** What `migrate` is given, and gives back. */
export type PersistedState = { _persist: { version: number; rehydrated: boolean } } | undefined;

export interface StorageConfig extends HoldfastOptions<unknown> {
  key: string;
  /** Default: -1. */
  version?: number;
  /** Runs when the stored version is older. */
  migrate?(state: PersistedState, currentVersion: number): Awaitable<unknown>;
  /** Default: `localStorage`. */
  storage?: StorageLike;
  /** What stands before `key` in redux-persist's name for the entry. Default: `"persist:"`. */
  keyPrefix?: string;
}

const FIRST_VERSION = -1;

const ignoringFailure = (answer: unknown) => isPromise(answer) && answer.then(undefined, () => {});

/** redux-persist's storages hide Web Storage behind promises. A word written to one shows at once in what it hides. */
function driverBehind(storage: StorageLike): Driver {
  const areas = [localDriver(), sessionDriver()];
  if (areas[0]?.inert) return areas[0];
  const probe = `holdfast-probe-${Math.random()}`;
  const holder = () => areas.find((area) => area.get(probe));
  let found: Driver | undefined;
  try {
    // Where there is no Web Storage, this throws before anything is written.
    holder();
    ignoringFailure(storage.setItem(probe, probe));
    found = holder();
    ignoringFailure(storage.removeItem(probe));
  } catch {
    // There is none, or it is full.
  }
  return found ?? driverOn(storage);
}

/** Each slice is JSON within JSON. */
function parse(text: string) {
  const slices = Object.entries<string>(JSON.parse(text)).map(([name, slice]) => [name, JSON.parse(slice)]);
  const { _persist, ...state } = Object.fromEntries(slices);
  return { state, version: _persist?.version ?? FIRST_VERSION };
}

function withoutMark(migrated: unknown) {
  if (!migrated) return undefined;
  const { _persist, ...state } = migrated as Slices;
  return state;
}

export function openReduxKey(config: StorageConfig): Opened {
  const { key, keyPrefix = "persist:", storage, version = FIRST_VERSION, migrate } = config;
  demand(Number.isSafeInteger(version) && version >= FIRST_VERSION, "a whole number as version");
  demand(
    !migrate || version > FIRST_VERSION,
    "a version beside migrate, which runs only when that has grown",
  );
  const upgrade = (state: unknown, from: number) => {
    if (!migrate) return state;
    const answer = migrate({ ...(state as Slices), _persist: { version: from, rehydrated: true } }, version);
    return isPromise(answer) ? answer.then(withoutMark) : withoutMark(answer);
  };
  const medium = storage && { driver: driverBehind(storage) };
  const history = historyOf({ first: FIRST_VERSION, version, migrate: upgrade });
  return openKey({ library: "redux", name: key, oldKey: keyPrefix + key, parse, medium, history }, config);
}
