import type { Awaitable, Driver } from "../../core/driver.js";
import { type Check, LAST_IN_RANGE, NAMES } from "./checks/check.js";
import { checkListing } from "./checks/listing.js";
import { checkOutages } from "./checks/outages.js";
import { checkSeparation, checkSharing } from "./checks/sharing.js";
import { checkStoring } from "./checks/storing.js";
import { checkTransactions } from "./checks/transactions.js";

/** One check. Hand it to any test runner: `test(name, run)`. */
export interface DriverCase {
  readonly name: string;
  /** Rejects, saying what was expected, if the driver is at fault. */
  run(): Promise<void>;
}

export interface DriverSuiteOptions {
  /** A second driver on the medium of `driver`, as another tab would have. Adds the checks of sharing. */
  peer?(driver: Driver): Driver;
  /** A driver on the same back end that must share nothing with `driver`, as another user would have. */
  stranger?(driver: Driver): Driver;
  /** Puts the medium of `driver` out of order, and returns what mends it. Adds the checks of failures. */
  disrupt?(driver: Driver): Awaitable<() => unknown>;
}

/**
 * The checks that every driver passes, fitted to the abilities that it declares. Each check calls `makeDriver`
 * afresh and works under keys of its own, which it removes.
 */
export function driverSuite(
  makeDriver: () => Driver,
  { peer, stranger, disrupt }: DriverSuiteOptions = {},
): DriverCase[] {
  const abilities = makeDriver();
  const cases: DriverCase[] = [];

  const check: Check = (name, applies, body) => {
    if (!applies) return;
    const run = async () => {
      const driver = makeDriver();
      const id = `suite${Math.random().toString(36).slice(2)}`;
      try {
        await body(driver, id);
      } finally {
        const known = [
          id,
          `${id}:value`,
          `${id}#cleared`,
          ...[...NAMES, LAST_IN_RANGE].map((each) => id + each),
        ];
        for (const key of (await driver.keys?.()) ?? known) if (key.startsWith(id)) await driver.remove(key);
      }
    };
    cases.push({ name, run });
  };

  checkStoring(check);
  checkListing(check, abilities);
  checkTransactions(check, abilities);
  if (peer) checkSharing(check, abilities, peer);
  if (stranger) checkSeparation(check, stranger);
  if (disrupt) checkOutages(check, disrupt);
  return cases;
}
