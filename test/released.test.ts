import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { createStorage } from "unstorage";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import manifest from "../package.json";
import { root } from "../scripts/entries.js";
import { handoversOf, onMedium } from "./support/handovers.js";
import { directionsOf, loadBuilds, releases, today } from "./support/release.js";

const builds = await loadBuilds(["codecs", "compress", "schema", "devtools", "unstorage", "collection"]);

function mapStorage(answer) {
  const items = new Map();
  return {
    getItem: (key) => answer(() => items.get(key) ?? null),
    setItem: (key, text) => answer(() => items.set(key, text)),
    removeItem: (key) => answer(() => items.delete(key)),
    getAllKeys: () => answer(() => [...items.keys()]),
  };
}

/** For each, how to make the medium, and a release's driver on it. */
const media = {
  memory: [({ memoryDriver }) => memoryDriver(), (_, driver) => driver],
  "synchronous storage": [
    () => mapStorage((run) => run()),
    ({ fromStorage }, storage) => fromStorage(storage),
  ],
  "asynchronous storage": [
    () => mapStorage((run) => Promise.resolve().then(run)),
    ({ fromStorage }, storage) => fromStorage(storage),
  ],
  unstorage: [() => createStorage(), ({ unstorageDriver }, storage) => unstorageDriver(storage)],
};

describe.each(Object.keys(media))("on %s", (name) => {
  describe.each(releases.flatMap(directionsOf))("from %s to %s", (from, to) => {
    function share() {
      const [create, connect] = media[name];
      const medium = create(builds[from]);
      return [builds[from], builds[to]].map((release) => onMedium(release, connect(release, medium)));
    }

    const handovers = handoversOf(builds[from], builds[to]);
    test.each(Object.keys(handovers))("%s", async (title) => {
      expect.hasAssertions();
      await handovers[title](...share(), (label, actual, expected) =>
        expect(actual, label).toStrictEqual(expected),
      );
    });

    test("the sweep finds expired entries", async () => {
      vi.useFakeTimers();
      onTestFinished(() => void vi.useRealTimers());
      const [a, b] = share();
      const store = a.open();
      store.key("set", { default: 0, ttl: 5000 }).set(1);
      store.key("updated", { default: 0, ttl: 5000 }).update((n) => n + 1);
      store.key("lasting", { default: 0, ttl: 60_000 }).set(1);
      await store.flush();
      expect(await b.driver.keys()).toHaveLength(3);
      // The writer's page is gone, or it would remove them itself.
      vi.clearAllTimers();
      vi.setSystemTime(Date.now() + 10_000);
      b.open().key("any", { default: 0, ttl: 1 });
      await vi.advanceTimersByTimeAsync(2000);
      expect(await b.driver.keys()).toEqual([store.key("lasting", { default: 0, ttl: 60_000 }).storageKey]);
    });
  });
});

test("every package among the fixtures is tested", () => {
  const packages = readdirSync(join(root, "test/fixtures/releases")).filter((file) => file.endsWith(".tgz"));
  expect(packages.sort()).toEqual(releases.map(({ name }) => `holdfast-${name}.tgz`).sort());
});

describe.each(releases)("the entry points of $name", (release) => {
  test("are all in package.json, for import and require", () => {
    const conditions = ({ exports }) =>
      Object.entries(exports).flatMap(([path, target]) =>
        typeof target === "string" ? path : Object.keys(target).map((condition) => `${path} ${condition}`),
      );
    expect(conditions(manifest)).toEqual(expect.arrayContaining(conditions(release.manifest)));
    expect(release.files.size).toBe(release.counts.entries);
  });

  test.each([...release.files.keys()])("%s has every export", async (specifier) => {
    const [released, current] = [await release.load(specifier), await today.load(specifier)];
    const names = Object.keys(released);
    const kinds = (exports) => Object.fromEntries(names.map((name) => [name, typeof exports[name]]));
    expect(names).not.toEqual([]);
    expect(kinds(current)).toEqual(kinds(released));
    // Or these tests would compare a release with itself. lz-string is a dependency that both pass on.
    const shared = names.filter((name) => Object(released[name]) === current[name] && name !== "LZString");
    expect(shared).toEqual([]);
  });

  test("import only their own files and their dependencies", () => {
    const dist = join(release.folder, "dist");
    const outside = readdirSync(dist, { recursive: true, encoding: "utf8" })
      .filter((file) => /\.(js|d\.ts)$/.test(file))
      .flatMap((file) =>
        ts
          .preProcessFile(readFileSync(join(dist, file), "utf8"))
          .importedFiles.map(({ fileName }) => fileName)
          .filter((name) => !(name.startsWith(".") && join(dist, dirname(file), name).startsWith(dist))),
      );
    const packages = outside.map((name) => name.match(/^(@[^/]+\/)?[^/]+/)![0]);
    expect(new Set(packages)).toEqual(
      new Set([...Object.keys(release.manifest.dependencies), ...release.peers]),
    );
  });
});
