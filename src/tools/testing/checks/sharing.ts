import type { Driver } from "../../../core/driver.js";
import { type Check, eventually, expectEqual, keyOn, pause } from "./check.js";

type Beside = (driver: Driver) => Driver;

export function checkSharing(check: Check, abilities: Driver, peer: Beside): void {
  check("a peer reads what was written", true, async (driver, id) => {
    const other = peer(driver);
    await driver.set(id, "shared");
    await eventually(() => other.get(id), "shared", "the peer's read");
  });

  check("a key that was read before shows a peer's change and removal", true, async (driver, id) => {
    const other = peer(driver);
    expectEqual(await driver.get(id), null, "an absent key");
    for (const text of ["first", "second", null]) {
      await (text === null ? other.remove(id) : other.set(id, text));
      await eventually(() => driver.get(id), text, "a repeated read");
    }
  });

  check(
    "watch() reports a peer's writes and removals, until it is stopped",
    abilities.watch,
    async (driver, id) => {
      const other = peer(driver);
      let heard: string | null | undefined;
      let callsAfterStop = 0;
      driver.watch?.(() => callsAfterStop++)();
      const stop = driver.watch?.(async (key) => {
        if (key === id || key === null) heard = await driver.get(id);
      });
      try {
        await other.set(id, "new");
        await eventually(() => heard, "new", "the text after a reported write");
        await other.remove(id);
        await eventually(() => heard, null, "the text after a reported removal");
        expectEqual(callsAfterStop, 0, "calls of a stopped listener");
      } finally {
        stop?.();
      }
    },
  );

  check("racing updaters all take effect", abilities.lossless, async (driver, id) => {
    const race = async (each: Driver) => {
      const key = keyOn(each, id, 0);
      for (let round = 0; round < 10; round++) {
        key.update((count) => count + 1);
        await key.flush();
      }
    };
    await Promise.all([race(driver), race(peer(driver))]);
    const read = async () => {
      const key = keyOn(driver, id, 0);
      await key.ready();
      return key.get();
    };
    await eventually(read, 20, "the count");
  });
}

export function checkSeparation(check: Check, stranger: Beside): void {
  check("a stranger's write is neither read, listed nor reported", true, async (driver, id) => {
    const other = stranger(driver);
    const reported: (string | null)[] = [];
    const stop = driver.watch?.((key) => reported.push(key));
    try {
      // A watch may take a moment to start, and its news a moment to come.
      await pause(20);
      await other.set(id, "private");
      await pause(20);
      expectEqual(await driver.get(id), null, "a stranger's key");
      expectEqual((await driver.keys?.())?.includes(id) ?? false, false, "whether it is listed");
      expectEqual((await driver.entries?.(id)) ?? [], [], "its entries");
      expectEqual(reported.includes(id), false, "whether it was reported");
    } finally {
      stop?.();
      await other.remove(id);
    }
  });
}
