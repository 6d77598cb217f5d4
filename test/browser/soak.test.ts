import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";
import { runSoak } from "./soak.js";

describeBrowsers("a short soak", (browser) => {
  test("every update whose flush() resolved is there exactly once", async () => {
    const result = await runSoak(browser, { tabs: 4, updates: 600, seed: 1, deadline: 90_000 });
    expect(result).toMatchObject({ lost: 0, doubled: 0 });
    expect(["QUOTA", "TIMEOUT"]).toEqual(expect.arrayContaining(Object.keys(result.troubles)));
  });

  test("on offlineDriver, each of them reaches the server exactly once", async () => {
    const result = await runSoak(browser, {
      offline: true,
      tabs: 4,
      updates: 600,
      seed: 1,
      deadline: 90_000,
    });
    expect(result).toMatchObject({ lost: 0, doubled: 0 });
    expect(["TIMEOUT"]).toEqual(expect.arrayContaining(Object.keys(result.troubles)));
  });
});
