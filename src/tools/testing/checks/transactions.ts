import type { Driver } from "../../../core/driver.js";
import { type Check, expectEqual } from "./check.js";

export function checkTransactions(check: Check, abilities: Driver): void {
  check(
    "transact() creates, changes and removes, one call at a time",
    abilities.transact,
    async (driver, id) => {
      await Promise.all([1, 2, 3].map(() => driver.transact?.(id, (text) => `${text ?? ""}x`)));
      expectEqual(await driver.get(id), "xxx", "three appends");
      await driver.transact?.(id, () => null);
      expectEqual(await driver.get(id), null, "a key that was set to null");
    },
  );

  check(
    "transact() passes on what its function throws, and writes nothing",
    abilities.transact,
    async (driver, id) => {
      await driver.set(id, "kept");
      const refusal = new Error("refused");
      let caught: unknown;
      try {
        await driver.transact?.(id, () => {
          throw refusal;
        });
      } catch (error) {
        caught = error;
      }
      expectEqual(caught === refusal, true, "the same error");
      expectEqual(await driver.get(id), "kept", "the text");
    },
  );

  check("swap() writes only over one of the expected texts", abilities.swap, async (driver, id) => {
    const swaps: [expected: (string | null)[], text: string | null, result: string | null][] = [
      [["a"], "x", null],
      [[null], "a", "a"],
      [[null, "b"], "x", "a"],
      [["b", "a"], "c", "c"],
      [["a"], null, "c"],
      [["c"], null, null],
    ];
    for (const [expected, text, result] of swaps) {
      await driver.swap?.(id, expected, text);
      expectEqual(await driver.get(id), result, `the text after swap(${JSON.stringify(expected)}, ${text})`);
    }
  });
}
