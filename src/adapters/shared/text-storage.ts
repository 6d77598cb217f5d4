import type { Driver } from "../../core/driver.js";
import { isServer } from "../../drivers/shared/realm.js";
import { fromStorage, type StorageLike } from "../../drivers/web-storage/from-storage.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";

/** A driver on the original's storage of texts. Web Storage keeps nothing on a server, whatever the runtime offers. */
export function driverOn(storage: StorageLike | undefined): Driver {
  const driver = storage && fromStorage(storage);
  return !driver || (isServer() && "area" in driver) ? localDriver() : driver;
}
