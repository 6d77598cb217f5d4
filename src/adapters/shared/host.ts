// A key without a store. It has the same cell and committers, and none of what only a store's methods need.
import type { Driver } from "../../core/driver.js";
import {
  Cell,
  flush,
  type Host,
  keyOf,
  rebasePending,
  saveDrafts,
  secondRun,
  type Updater,
} from "../../core/key/inside.js";
import { allEnded } from "../../core/steps.js";
import { createHost } from "../../core/store/host.js";
import { createHub, type Hub } from "../../core/store/hub.js";
import type { Key } from "../../core/stored.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import type { Medium, Plan } from "./plan.js";

type Named = Pick<Plan, "library" | "name" | "options">;

/** `driver` holds the namespace's records, and tells its news. */
export function openHub(library: string, driver: Driver, createCommitter: Host["createCommitter"]): Hub {
  const rebase: Host["rebase"] = (cell, earlier) => rebasePending(cell, earlier, secondRun);
  const flushAll = () => {
    saveDrafts();
    return allEnded([...hub.unsaved].map(flush));
  };
  const whileOpen = (listen: () => ((() => void) | undefined)[]) => {
    const stops = [
      ...listen(),
      driver["~join"]?.({ root: library, hub, handles: new Map(), flush: flushAll }),
    ];
    return () => {
      for (const stop of stops) stop?.();
    };
  };
  const hub = createHub(
    { driver, whileOpen, close() {} },
    createHost(driver, library, { createCommitter, rebase }),
    library,
  );
  return hub;
}

/** A cell that does not claim its name. */
export const cellOn = (
  hub: Hub,
  { library, name, options: { ttl, delay } }: Named,
  medium: Medium,
): Cell<unknown> =>
  new Cell(hub, {
    name,
    storageKey: `${library}:${name}`,
    options: { ttl, delay },
    makeDefault() {},
    ...medium,
  });

/** Two atoms of one name share their cell. */
export function cellIn(hub: Hub, named: Named, define: () => Medium): Cell<unknown> {
  const found = hub.find(named.name);
  if (found) return found;
  const cell = cellOn(hub, named, define());
  if (!cell.spec.driver.inert) hub.add(cell);
  return cell;
}

/** The cell does not look for changes in place, so an updater of the app's gets a copy to edit. */
function onACopy(updater: Updater<unknown>): Updater<unknown> {
  if (updater["~traits"]) return updater;
  return (value) => {
    const copy = deepCopy(value);
    const result = updater(copy);
    return result !== undefined || equal(copy, value) ? result : copy;
  };
}

/** `storedAt` gives its name in the medium. */
export function faceOf(cell: Cell<unknown>, storedAt = () => cell.spec.storageKey): Key<unknown> {
  const key = keyOf(cell);
  return {
    ...key,
    update: (updater: Updater<unknown>) => key.update(onACopy(updater)),
    get storageKey() {
      return storedAt();
    },
  };
}
