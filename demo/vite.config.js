import { join } from "node:path";
import { defineConfig, runnerImport } from "vite";
import { aliases, root } from "../scripts/entries.js";

const resolve = { alias: aliases };

const { module } = await runnerImport(join(root, "demo/prepaint.ts"), { resolve });

/** Puts the stored theme on the page before its first paint. */
const prepaint = {
  name: "prepaint",
  transformIndexHtml: () => [{ tag: "script", children: module.themeScript, injectTo: "head" }],
};

export default defineConfig({
  resolve,
  plugins: [prepaint],
  build: { rolldownOptions: { input: ["index.html", "racer.html"].map((page) => join(root, "demo", page)) } },
});
