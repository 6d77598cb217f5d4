import type { Awaitable, Driver } from "../../../core/driver.js";
import { attempt, type Check, expectEqual, FAILED } from "./check.js";

type Disrupt = (driver: Driver) => Awaitable<() => unknown>;

/** A call may fail or succeed while the medium is in trouble, but must not pretend. */
export function checkOutages(check: Check, disrupt: Disrupt): void {
  async function duringOutage<T>(driver: Driver, call: () => T) {
    const mend = await disrupt(driver);
    const answer = await attempt(call);
    await mend();
    return answer;
  }

  check("in an outage, a read fails or tells the truth", true, async (driver, id) => {
    await driver.set(id, "kept");
    const reads: [what: string, read: () => unknown, truth: unknown][] = [
      ["the text", () => driver.get(id), "kept"],
      ["an absent key", () => driver.get(`${id}a`), null],
    ];
    if (driver.keys)
      reads.push(["whether it is listed", async () => (await driver.keys?.())?.includes(id), true]);
    if (driver.entries) reads.push(["the entries", () => driver.entries?.(id), [[id, "kept"]]]);
    for (const [what, read, truth] of reads) {
      const answer = await duringOutage(driver, read);
      if (answer !== FAILED) expectEqual(answer, truth, what);
    }
  });

  check("in an outage, a write or removal fails or takes effect", true, async (driver, id) => {
    const writes: [what: string, write: () => unknown, result: string | null][] = [
      ["set()", () => driver.set(id, "new"), "new"],
      ["remove()", () => driver.remove(id), null],
    ];
    if (driver.transact) writes.push(["transact()", () => driver.transact?.(id, () => "new"), "new"]);
    for (const [what, write, result] of writes) {
      await driver.set(id, "old");
      const answer = await duringOutage(driver, write);
      if (answer !== FAILED) expectEqual(await driver.get(id), result, `the text after ${what} succeeded`);
    }
  });
}
