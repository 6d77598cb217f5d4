// The key of a state that stays in the original's storage.
import { createGate } from "../../core/commit/fenced.js";
import type { Driver } from "../../core/driver.js";
import { EntryFormat } from "../../core/format/entry.js";
import type { Format } from "../../core/format/format.js";
import { jsonCodec } from "../../core/format/json.js";
import type { Cell, Host } from "../../core/key/inside.js";
import type { Hub } from "../../core/store/hub.js";
import { fence } from "../../drivers/shared/fence.js";
import { type Home, homeOf, recordsIn } from "./home.js";
import { cellIn, faceOf, openHub } from "./host.js";
import { InPlace, type Recorded } from "./in-place-committer.js";
import { reportLateWrite } from "./moved.js";
import { originalFormat } from "./original-format.js";
import type { Made, Medium, Plan } from "./plan.js";
import { revisionKey, stampOf } from "./revisions.js";

function mediumAt(home: Home, plan: Plan, cell: () => Cell<unknown>): Medium & Recorded {
  const { library, place, options, upgrader } = plan;
  const original = originalFormat(plan, () => cell().base);
  const ours = new EntryFormat(place.codec ?? jsonCodec, upgrader?.schema ?? options.schema);
  const format = (): Format<unknown> => (home.isMoved ? ours : original);
  const printAhead = () => home.isMoved || original.printAhead(cell().view.value);
  const driver: Driver = {
    inert: place.driver.inert,
    "~exposed": place.driver["~exposed"],
    get local() {
      return place.driver.local;
    },
    // Under the name that release 54f1b8e uses.
    get fence(): Driver["fence"] {
      const { item, holdsValues } = place;
      if (item === undefined) return undefined;
      return (key, attempt) => fence(holdsValues ? revisionKey(library, item) : key, attempt, printAhead);
    },
    get: home.get,
    set: (_, text) => home.set(text, cell().io.sent?.base),
    remove: home.remove,
    watch: place.driver.watch,
  };
  return {
    ...plan.finish({
      driver,
      format: {
        read: (text) => format().read(text),
        write: (...what) => format().write(...what),
        withLeftOut: (value, text) => format().withLeftOut?.(value, text),
        remove: (stamp, held) => format().remove?.(stamp, held) ?? null,
      },
    }),
    recorded: () => (place.item && !home.isMoved ? stampOf(library, place.item) : {}),
  };
}

function hubFor({ library, name, place }: Plan, records: Driver): Hub {
  // The hub knows a key by our name for it, and news comes under the names of the original's entry and its revision.
  const watch: Driver["watch"] = (listener) =>
    place.driver.watch?.((key, change) => {
      listener(key, change);
      const item = key?.replace(revisionKey(library, ""), "");
      if (item !== undefined) listener(`${library}:${item === (place.item ?? place.name) ? name : item}`);
    }) ?? (() => {});
  const gate = createGate(records, library);
  const createCommitter = ((cell: Cell<unknown>) => new InPlace(cell, gate)) as Host["createCommitter"];
  // No store's clear() reaches these keys.
  return Object.assign(openHub(library, { ...records, watch }, createCommitter), { clearedAt: undefined });
}

export function openInPlace(plan: Plan): Made {
  const { library, name, place, shareHub } = plan;
  const home = homeOf(place, library, name);
  const records = recordsIn(place.driver, library);
  const hub = shareHub?.(true, () => hubFor(plan, records)) ?? hubFor(plan, records);
  const cell: Cell<unknown> = cellIn(hub, plan, () => mediumAt(home, plan, () => cell));
  return {
    key: faceOf(cell, () => home.key),
    reportLateWrite: () =>
      reportLateWrite(cell, place.name, place.get, records, `${library}#adopted:${name}`),
  };
}
