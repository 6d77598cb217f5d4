import { resolve } from "node:path";
import { build } from "esbuild";
import { root } from "../../../scripts/entries.js";
import { recordMessages } from "./record-messages.js";

export interface BundleOptions {
  /** Default: 19, the newest. */
  react?: 18 | 19.2 | 19;
  /** The value of process.env.NODE_ENV. Default: "development". */
  mode?: "development" | "production";
}

/** Each older React is installed in a folder beside this file. */
function aliasesOf(react: number) {
  const modules = resolve(root, `test/browser/harness/react-${react}/node_modules`);
  return { react: `${modules}/react`, "react-dom": `${modules}/react-dom` };
}

const bundles = new Map<string, Promise<string>>();

/** One classic script for a file in test/browser/pages/, with "holdfast" taken from the source. */
export function bundle(script: string, { react = 19, mode = "development" }: BundleOptions = {}) {
  const id = [script, react, mode].join();
  if (!bundles.has(id)) {
    const result = build({
      entryPoints: [resolve(root, "test/browser/pages", script)],
      tsconfig: resolve(root, "tsconfig.json"),
      bundle: true,
      write: false,
      format: "iife",
      jsx: "automatic",
      logLevel: "silent",
      define: { "process.env.NODE_ENV": JSON.stringify(mode) },
      alias: react === 19 ? {} : aliasesOf(react),
      banner: { js: `"use strict";(${recordMessages})();` },
    });
    bundles.set(
      id,
      result.then(({ outputFiles }) => outputFiles[0]!.text),
    );
  }
  return bundles.get(id)!;
}
