import { expect, test } from "vitest";
import golden from "../fixtures/codec-entries.json";
import { describeBrowsers } from "./harness/index.js";

describeBrowsers("codecs", (browser) => {
  test("compressed text survives a restart (in WebKit, a new tab)", async () => {
    const site = await browser.serve("releases.ts");
    // Noise fills the packing's whole alphabet. The second text also holds lone surrogates.
    const visit = async (isFirst) => {
      let seed = 1;
      const next = (limit) => {
        seed = (seed * 48271) % 2147483647;
        return seed % limit;
      };
      const noise = (length, limit) =>
        Array.from({ length }, () => String.fromCharCode(next(limit))).join("");
      const sources = [noise(900_000, 128), noise(500, 0x10000).repeat(20)];
      const keys = sources.map((_, n) => store.key(`big${n}`, { default: "", codec: compressed(text) }));
      if (isFirst) for (const [n, key] of keys.entries()) key.set(sources[n]);
      await store.flush();
      return keys.map((key, n) => [entryOf(key.name).value[8], key.get() === sources[n]]);
    };
    const intact = [
      ["z", true],
      ["Z", true],
    ];
    const writer = await site.open();
    expect(await writer.evaluate(visit, true)).toEqual(intact);
    if (browser.engine !== "webkit") await browser.restart(writer);
    expect(await (await site.open()).evaluate(visit, false)).toEqual(intact);
  });

  test("rich reads and writes its golden text, and refuses deep text as TOO_LARGE", async () => {
    const tab = await (await browser.serve("releases.ts")).open();
    const { value } = JSON.parse(golden["rich, every type"]);
    expect(await tab.evaluate((stored) => rich.encode(rich.decode(stored)), value)).toBe(value);
    const readDeep = () =>
      rich.decode(JSON.stringify([...Array.from({ length: 2e5 }, (_, n) => [n + 1]), 0]));
    await expect(tab.evaluate(readDeep)).rejects.toMatchObject({ code: "TOO_LARGE" });
  });
});

describeBrowsers("expiry", (browser) => {
  test("ends a value in every tab and frees its room, and a later page sweeps what nobody opens", async () => {
    const site = await browser.serve("releases.ts");
    const tabs = await site.openTabs(2);
    for (const tab of tabs) {
      await tab.evaluate(() => {
        window.heard = [];
        window.token = store.key("token", { default: "none", ttl: 2000 });
        token.listen((value) => heard.push([value, Date.now()]));
      });
    }
    const start = await tabs[0].evaluate(() => {
      const now = Date.now();
      token.set("secret");
      store.key("lasting", { default: 0, ttl: 90 * 86_400_000 }).set(1);
      localStorage.setItem(
        "app:unopened",
        '{"holdfast":1,"expires":9,"revision":1,"version":1,"codec":"json","value":1}',
      );
      return now;
    });
    const [, ended] = await tabs[0].waitFor(() => heard[1]);
    expect(ended).toBeGreaterThanOrEqual(start + 2000);
    for (const tab of tabs) await tab.waitFor(() => token.get() === "none" && !entryOf("token"));

    const later = await site.open();
    await later.waitFor(() => !entryOf("unopened"));
    await expect.poll(() => later.evaluate(() => Object.keys(localStorage))).toEqual(["app:lasting"]);
  });
});
