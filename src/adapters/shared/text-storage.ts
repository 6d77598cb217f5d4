import type { Driver } from "../../core/driver.js";
import { convert } from "../../drivers/shared/convert.js";
import { isFakedArea, isServer } from "../../drivers/shared/realm.js";
import { fromStorage, type StorageLike } from "../../drivers/web-storage/from-storage.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";

/** Some give "" for every name that holds nothing. Taken for unreadable text, it would leave no room for its backup. */
const withoutBlanks = (driver: Driver): Driver => ({
  ...driver,
  get: (key) => convert(driver.get(key), (text) => text || null),
});

/** A driver on the original's storage of texts. Web Storage keeps nothing on a server, whatever the runtime offers. */
export function driverOn(storage: StorageLike | undefined): Driver {
  const driver = storage && !isFakedArea(storage) && fromStorage(storage);
  if (driver && !("area" in driver)) return withoutBlanks(driver);
  return !driver || isServer() ? localDriver() : driver;
}
