import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { run, type Steps, wait } from "../../core/steps.js";
import { isServer } from "../../drivers/shared/realm.js";
import { convert } from "../../drivers/web-storage/convert.js";
import { fromStorage, type StorageLike } from "../../drivers/web-storage/from-storage.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";

/**
 * Storages written for the originals often put their writes off. The next read would pass for another tab's change,
 * and the old entry would go before the new one is there. So writes are read back, until one has arrived.
 */
function readingBack(driver: Driver): Driver {
  let isTrusted = false;
  function* set(key: string, text: string): Steps {
    yield* wait(driver.set(key, text), () => {});
    isTrusted ||= (yield* wait(driver.get(key))) === text;
    if (!isTrusted)
      throw new StorageError(
        "UNSUPPORTED",
        "The storage lacks what it was just given. To put writes off, use delay",
      );
  }
  return { ...driver, set: (key, text) => run(set(key, text)) };
}

/** Some give "" for every name that holds nothing. Taken for unreadable text, it would leave no room for its backup. */
const withoutBlanks = (driver: Driver): Driver => ({
  ...driver,
  get: (key) => convert(driver.get(key), (text) => text || null),
});

/** A driver on the original's storage of texts. Web Storage keeps nothing on a server, whatever the runtime offers. */
export function driverOn(storage: StorageLike | undefined): Driver {
  const driver = storage && fromStorage(storage);
  if (driver && !("area" in driver)) return readingBack(withoutBlanks(driver));
  return !driver || isServer() ? localDriver() : driver;
}
