// What becomes of a write to IndexedDB that is made as the page goes. ROUNDS=40 prints the manual's figures.
import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

const rounds = Number(process.env.ROUNDS ?? 3);

/** Loads the tally afresh. A page that left must not have blocked the database. */
async function load(tab) {
  await tab.waitFor(() => !!window.use);
  const [value, , code] = await tab.evaluate(async () => {
    await use("indexeddb");
    window.tally = store.key("tally", { default: {} });
    window.add = (id) => tally.update((counts) => ({ ...counts, [id]: (counts[id] ?? 0) + 1 }));
    await tally.ready();
    return summary(tally);
  });
  expect(code).toBeNull();
  return value;
}

const ways = {
  reload: (tab, id) => tab.navigate((id) => [add(id), location.reload()], id),
  link: (tab, id) => tab.navigate((id) => [add(id), location.assign(`/${id}`)], id),
  pagehide: (tab, id) =>
    tab.navigate((id) => [addEventListener("pagehide", () => add(id)), location.reload()], id),
  async close(tab, id) {
    await tab.evaluate(() => {
      window.popup = undefined;
      document.body.innerHTML = `<button onclick="window.popup = window.open('/')">Open</button>`;
    });
    // WebKit opens a window only for a click.
    await tab.click("button");
    await tab.waitFor(() => !!popup.use);
    await tab.evaluate(async (id) => {
      await popup.use("indexeddb");
      await popup.eval(`(window.tally = store.key("tally", { default: {} })).ready()`);
      popup.eval(
        `setTimeout(() => [tally.update((counts) => ({ ...counts, "${id}": (counts["${id}"] ?? 0) + 1 })), close()])`,
      );
    }, id);
    await tab.waitFor(() => popup.closed);
  },
  flush: (tab, id) => tab.navigate((id) => [add(id), tally.flush().then(() => location.reload())], id),
};

describeBrowsers("a page that leaves with a write to IndexedDB under way", (browser) => {
  test("saves it once at most, surely after flush(), and never blocks the next page", async () => {
    const tab = await (await browser.serve("drivers.ts")).open();
    for (const [way, leave] of Object.entries(ways)) {
      for (let round = 0; round < rounds; round++) {
        await load(tab);
        await leave(tab, `${way}-${round}`);
      }
    }
    const tally = await load(tab);
    const countOf = (way) => Object.keys(tally).filter((id) => id.startsWith(way)).length;
    const kept = Object.fromEntries(Object.keys(ways).map((way) => [way, countOf(way)]));
    if (process.env.ROUNDS) console.log(browser.engine, kept);
    expect(new Set(Object.values(tally))).toEqual(new Set([1]));
    expect(kept.flush).toBe(rounds);
  }, 600_000);

  test("erases no update that another tab committed", async () => {
    const [leaver, ...others] = await (await browser.serve("drivers.ts")).openTabs(4);
    for (const tab of others) await load(tab);
    const racing = others.map((tab, id) =>
      tab.evaluate(async (id) => {
        let added = 0;
        for (; !window.finish; added++) {
          add(id);
          await flushed(tally);
        }
        return added;
      }, id),
    );
    for (let round = 0; round < rounds; round++) {
      await load(leaver);
      await ways.reload(leaver, "leaver");
    }
    for (const tab of others) await tab.evaluate(() => Object.assign(window, { finish: true }).finish);
    const added = await Promise.all(racing);
    const { leaver: kept = 0, ...tally } = await load(leaver);
    if (process.env.ROUNDS) console.log(browser.engine, { kept, added });
    expect(Object.values(tally)).toEqual(added);
    expect(kept).toBeLessThanOrEqual(rounds);
  }, 600_000);
});
