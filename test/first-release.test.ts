import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { createStorage } from "unstorage";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import manifest from "../package.json";
import { directions, handovers, onMedium } from "./support/handovers.js";
import {
  importReleased,
  importToday,
  releaseEntries,
  releaseFolder,
  releaseManifest,
} from "./support/release.js";

async function gather(load) {
  const paths = ["", "/codecs", "/compress", "/schema", "/devtools", "/unstorage"];
  return Object.assign({}, ...(await Promise.all(paths.map((path) => load(`holdfast${path}`)))));
}
const releases = { released: await gather(importReleased), today: await gather(importToday) };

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
  describe.each(directions)("from %s to %s", (from, to) => {
    function share() {
      const [create, connect] = media[name];
      const medium = create(releases[from]);
      return [releases[from], releases[to]].map((release) => onMedium(release, connect(release, medium)));
    }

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

describe("the release's entry points", () => {
  test("are all in package.json, for import and require", () => {
    const conditions = ({ exports }) =>
      Object.entries(exports).flatMap(([path, target]) =>
        typeof target === "string" ? path : Object.keys(target).map((condition) => `${path} ${condition}`),
      );
    expect(conditions(manifest)).toEqual(expect.arrayContaining(conditions(releaseManifest)));
    expect(releaseEntries).toHaveLength(26);
  });

  test.each(releaseEntries.map(({ specifier }) => specifier))("%s has every export", async (specifier) => {
    const [released, today] = [await importReleased(specifier), await importToday(specifier)];
    const names = Object.keys(released);
    const kinds = (exports) => Object.fromEntries(names.map((name) => [name, typeof exports[name]]));
    expect(names).not.toEqual([]);
    expect(kinds(today)).toEqual(kinds(released));
    // Or these tests would compare a release with itself. lz-string is a dependency that both pass on.
    const shared = names.filter((name) => Object(released[name]) === today[name] && name !== "LZString");
    expect(shared).toEqual([]);
  });

  test("import only their own files and their dependencies", () => {
    const dist = join(releaseFolder, "dist");
    const outside = readdirSync(dist, { recursive: true, encoding: "utf8" })
      .filter((file) => /\.(js|d\.ts)$/.test(file))
      .flatMap((file) =>
        ts
          .preProcessFile(readFileSync(join(dist, file), "utf8"))
          .importedFiles.map(({ fileName }) => fileName)
          .filter((name) => !(name.startsWith(".") && join(dist, dirname(file), name).startsWith(dist))),
      );
    expect(new Set(outside)).toEqual(new Set([...Object.keys(releaseManifest.dependencies), "react", "vue"]));
  });
});
