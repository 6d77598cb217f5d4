// The source files that one write runs through, by the browser's own record of which functions were called.
import { setTimeout as sleep } from "node:timers/promises";
import { printTable, servePage } from "./tools.js";

const update = () => {
  window.count.update((n) => n + 1);
  return window.count.flush();
};

export async function benchPath(browser) {
  const tab = await (await servePage(browser, "path.page.js", {}))();
  const session = await tab.page.createCDPSession();
  await session.send("Debugger.enable");
  await session.send("Profiler.enable");
  await session.send("Profiler.startPreciseCoverage", { callCount: true });
  await tab.reload();
  // The key is loaded and stored, and the store's sweep is over.
  await tab.evaluate(update);
  await sleep(1500);
  await session.send("Profiler.takePreciseCoverage");

  await tab.evaluate(() => window.count.update((n) => n + 1));
  await sleep(200);
  const { result } = await session.send("Profiler.takePreciseCoverage");
  if ((await tab.evaluate(() => window.count.status().state)) !== "saved") throw new Error("Not saved");

  const files = new Map();
  for (const { scriptId, url, functions } of result) {
    if (!url.endsWith(".js")) continue;
    const { scriptSource } = await session.send("Debugger.getScriptSource", { scriptId });
    // esbuild names each file in a comment before its code.
    const starts = [...scriptSource.matchAll(/^\s*\/\/ (src\/\S+)$/gm)];
    for (const [{ startOffset, count }] of functions.map(({ ranges }) => ranges)) {
      const file = starts.findLast(({ index }) => index < startOffset)?.[1];
      if (file && count) files.set(file, (files.get(file) ?? 0) + 1);
    }
  }
  const rows = [...files].sort().map(([file, count]) => [file, String(count)]);
  const total = [...files.values()].reduce((sum, count) => sum + count, 0);
  printTable(["One update runs through", "Functions"], [...rows, [`${files.size} files`, String(total)]]);
}
