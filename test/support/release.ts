// The released packages and today's source, behind one interface: see test/fixtures/releases/README.md.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { entries, root } from "../../scripts/entries.js";

/** Oldest first. The counts keep a test from passing because it has found nothing to check. */
const RELEASES = [
  { name: "12281ac", counts: { entries: 26, exports: 337, examples: 56 }, peers: ["react", "vue"] },
  {
    name: "54f1b8e",
    counts: { entries: 34, exports: 375, examples: 73 },
    peers: ["jotai", "pinia", "react", "redux", "svelte", "vue", "zustand"],
  },
];

/** Under a node_modules, Vitest and esbuild apply none of our aliases to a release's imports. */
function unpack(name: string) {
  const folder = join(root, ".cache/releases", name, "node_modules/holdfast");
  if (existsSync(folder)) return folder;
  // Test files run at the same time, so the folder appears in one rename, whole or not at all.
  mkdirSync(dirname(folder), { recursive: true });
  const scratch = mkdtempSync(`${folder}-`);
  try {
    execFileSync("tar", ["-xzf", join(root, `test/fixtures/releases/holdfast-${name}.tgz`), "-C", scratch]);
    renameSync(join(scratch, "package"), folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  return folder;
}

/** A release, or today's source. `files` has the ES module of each entry point, such as "holdfast/react". */
const buildOf = (name: string, files: Map<string, string>) => ({
  name,
  files,
  has: (specifier: string) => files.has(specifier),
  load: (specifier: string) => import(files.get(specifier)!),
});

export const today = buildOf(
  "today",
  new Map(entries.map(({ specifier, source }) => [specifier, join(root, source)])),
);

export const releases = RELEASES.map((release) => {
  const folder = unpack(release.name);
  const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const files = Object.entries<any>(manifest.exports)
    .filter(([, target]) => target.import)
    .map(([path, target]) => [path.replace(".", "holdfast"), join(folder, target.import)] as const);
  return { ...release, ...buildOf(release.name, new Map(files)), folder, manifest };
});

export const releasesWith = (specifier: string) => releases.filter(({ has }) => has(specifier));

/** Who takes part in a race: each release that has the entry point, oldest first, and then today twice. */
export const rivalsWith = (specifier: string) => [
  ...releasesWith(specifier).map(({ name }) => name),
  "today",
  "today",
];

/** An entry point of the first release. */
export const importReleased = (specifier: string) => releases[0].load(specifier);

/** Pairs of names: who writes, and who reads. */
export const directionsOf = ({ name }) => [
  [name, "today"],
  ["today", name],
];

/** Those of "holdfast" and "holdfast/<path>" that a build has, as pairs of path and specifier. */
const pointsOf = (build, paths: string[]) =>
  [["core", "holdfast"], ...paths.map((path) => [path, `holdfast/${path}`])].filter(([, specifier]) =>
    build.has(specifier),
  );

/**
 * For each build's name, the exports of "holdfast" and of these entry points. The adapters' names clash, so their
 * modules are also there whole, as in `builds.today.zustand.persist`.
 */
export async function loadBuilds(paths: string[]) {
  const builds = {};
  for (const build of [...releases, today]) {
    const modules = {};
    for (const [path, specifier] of pointsOf(build, paths)) modules[path] = await build.load(specifier);
    builds[build.name] = Object.assign({ ...modules }, ...Object.values(modules));
  }
  return builds;
}

/** What to serve for a script of test/browser/pages/ that needs the same as `window.builds`. */
export function pageWithBuilds(script: string, paths: string[]) {
  const required = (file: string) => `require(${JSON.stringify(file)})`;
  const builds = [...releases, today].map((build) => {
    const modules = pointsOf(build, paths).map(
      ([path, specifier]) => `"${path}": ${required(build.files.get(specifier)!)}`,
    );
    return `"${build.name}": joined({ ${modules} })`;
  });
  const page = join(root, ".cache/releases", `${script}.cjs`);
  writeFileSync(
    page,
    `const joined = (modules) => Object.assign({ ...modules }, ...Object.values(modules));
    window.builds = { ${builds} };
    ${required(join(root, "test/browser/pages", script))};`,
  );
  return page;
}
