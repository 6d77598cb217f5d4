import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { entries, root } from "../../scripts/entries.js";

/**
 * The first release, unpacked. Under a node_modules, Vitest and esbuild apply none of our aliases to its
 * imports. test/browser/pages/first-release.ts names this path too.
 */
export const releaseFolder = join(root, ".cache/releases/12281ac/node_modules/holdfast");

// Test files run at the same time, so the folder appears in one rename, whole or not at all.
if (!existsSync(releaseFolder)) {
  mkdirSync(dirname(releaseFolder), { recursive: true });
  const scratch = mkdtempSync(`${releaseFolder}-`);
  try {
    execFileSync("tar", ["-xzf", join(root, "test/fixtures/releases/holdfast-12281ac.tgz"), "-C", scratch]);
    renameSync(join(scratch, "package"), releaseFolder);
  } catch (error) {
    if (!existsSync(releaseFolder)) throw error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export const releaseManifest = JSON.parse(readFileSync(join(releaseFolder, "package.json"), "utf8"));

/** Its entry points, such as "holdfast/react", each with its ES module. */
export const releaseEntries = Object.entries<any>(releaseManifest.exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => ({
    specifier: path.replace(".", "holdfast"),
    file: join(releaseFolder, target.import),
  }));

export const importReleased = (specifier: string) =>
  import(releaseEntries.find((entry) => entry.specifier === specifier)!.file);

export const importToday = (specifier: string) =>
  import(join(root, entries.find((entry) => entry.specifier === specifier)!.source));
