// The drop-ins whose originals could be loaded by a script tag, as UMD files with the same globals.
import { join } from "node:path";
import { root } from "./entries.js";

export const scriptTags = [
  { name: "locsync", global: "locsync", target: ["es2017", "chrome60", "firefox55", "safari12", "edge79"] },
  { name: "fantaptik", global: "FantaptikCore" },
  { name: "persistme", global: "persistme", bundles: "lz-string" },
  { name: "js-storage", global: "Storages", bundles: "cookie-es" },
];

/** The tsdown configurations that write `<folder>/script/<name>.min.js`. */
export const scriptTagBuilds = (folder) =>
  scriptTags.map(({ name, global, target = "es2022", bundles }) => ({
    entry: { [name]: join(root, "src/compat", name, "index.ts") },
    outDir: join(folder, "script"),
    format: "umd",
    globalName: global,
    platform: "browser",
    target,
    minify: true,
    dts: false,
    report: false,
    checks: { pluginTimings: false },
    define: {
      // Old browsers have no globalThis.
      ...(name === "locsync" && { globalThis: "window" }),
      // lz-string would hand itself to a page's AMD loader, and not to us.
      define: "undefined",
    },
    deps: { alwaysBundle: bundles && [bundles], onlyBundle: false },
    copy: bundles && {
      from: join(root, "node_modules", bundles, "LICENSE"),
      to: join(folder, "vendor", bundles),
    },
    banner: `/*! Holdfast, MIT License.${bundles ? ` Includes ${bundles}: see ../vendor/${bundles}/LICENSE` : ""} */`,
    outputOptions: { entryFileNames: "[name].min.js", intro: '"use strict";' },
  }));
