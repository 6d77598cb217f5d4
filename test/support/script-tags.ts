import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "tsdown";
import { scriptTagBuilds } from "../../scripts/script-tags.js";

/** The text of each script-tag file, by name. They are built afresh, so that no test waits on dist/. */
export async function buildScriptTags() {
  const folder = mkdtempSync(join(tmpdir(), "holdfast-script-tags-"));
  try {
    const scripts: Record<string, string> = {};
    for (const options of scriptTagBuilds(folder)) {
      await build({ ...options, config: false, logLevel: "error" });
      const [name] = Object.keys(options.entry);
      scripts[name] = readFileSync(join(options.outDir, `${name}.min.js`), "utf8");
    }
    return scripts;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
