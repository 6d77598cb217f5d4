// Release 54f1b8e named its entry by `key` alone, whatever the `keyPrefix`. Nothing tells whose state that is, so it
// goes to the first prefix that opens it, and any other has an entry of its own.
import type { Awaitable, Driver } from "../../core/driver.js";
import { run, type Steps, wait } from "../../core/steps.js";
import { convert } from "../../drivers/shared/convert.js";
import { isEntry } from "../../features/schema/take-over.js";

/** `driver`, on which the entry and the mark of `prefix + key` are those of `key`, if they are this prefix's. */
export function claimingEntry(driver: Driver, root: string, prefix: string, key: string): Driver {
  const formerNames = new Map(
    [":", "#adopted:"].map((sign) => [root + sign + prefix + key, root + sign + key]),
  );
  const [entry, former, claim] = [`${root}:${prefix}${key}`, `${root}:${key}`, `${root}#prefix:${key}`];
  let isOurs: boolean | undefined;

  function* decide(): Steps {
    const owner = yield* wait(driver.get(claim));
    const holdsEntry = function* (name: string) {
      return isEntry((yield* wait(driver.get(name))) ?? "");
    };
    const isFree = owner === null && (yield* holdsEntry(former)) && !(yield* holdsEntry(entry));
    if (isFree) yield* wait(driver.set(claim, JSON.stringify(prefix)));
    // In Web Storage, an open tab of that release may yet make the entry.
    if (isFree || owner !== null || !("area" in driver)) isOurs = isFree || owner === JSON.stringify(prefix);
  }

  const nameFor = (name: string) => (isOurs && formerNames.get(name)) || name;
  const renaming = <Rest extends unknown[], Answer>(
    method?: (name: string, ...rest: Rest) => Awaitable<Answer>,
  ) =>
    method &&
    ((name: string, ...rest: Rest) =>
      convert(isOurs === undefined && formerNames.has(name) ? run(decide()) : undefined, () =>
        method.call(driver, nameFor(name), ...rest),
      ));
  const { get, set, remove, transact, swap, fence, watch, keys, lossless, local, inert } = driver;
  return {
    ...driver,
    ...{ lossless, local, inert, keys: keys?.bind(driver) },
    ...({ get: renaming(get), set: renaming(set), remove: renaming(remove) } as Driver),
    transact: renaming(transact),
    swap: renaming(swap),
    fence: renaming(fence),
    watch:
      watch &&
      ((listener) =>
        watch.call(driver, (name, change) => listener(isOurs && name === former ? entry : name, change))),
  };
}
