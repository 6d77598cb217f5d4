// @vitest-environment jsdom
// A release always stores first, and only what apps show is compared: where today keeps new state is its own affair.
import "fake-indexeddb/auto";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { loadBuilds, releasesWith } from "./support/release.js";
import { libraries, openApp } from "./support/state-apps.js";

const HOUR = 3_600_000;
const builds = await loadBuilds([...libraries, "schema", "codecs", "indexeddb"]);

let errors;
let stateName;
/** The builds that this test has opened an app with. */
let visited;
beforeEach(() => {
  // The apps of earlier tests still follow their names.
  stateName = crypto.randomUUID();
  visited = new Set();
  errors = vi.spyOn(console, "error").mockImplementation(() => {}).mock.calls;
});
afterEach(() => vi.restoreAllMocks());

const ownStorage = () => ({
  getItem: (key) => sessionStorage.getItem(key),
  setItem: (key, text) => sessionStorage.setItem(key, text),
  removeItem: (key) => sessionStorage.removeItem(key),
});

/** For each, an adapter's options, made with one release. */
const setups = {
  localStorage: () => ({}),
  IndexedDB: ({ indexedDbDriver }) => ({ driver: indexedDbDriver() }),
  "the app's store": ({ createStore }) => ({ store: createStore("app") }),
  "a codec": ({ rich }) => ({ codec: rich }),
  "the app's storage": (build, library) => ({
    storage: build[library].createJSONStorage?.(ownStorage) ?? ownStorage(),
  }),
};

function visit(library, name, setup, options) {
  const build = builds[name];
  const given = { ...setups[setup](build, library), ...options };
  // Atoms of one name and one driver share their key, so a later visit would not read storage.
  const hasMedium = given.driver || given.store || given.storage;
  if (library === "jotai" && visited.has(name) && !hasMedium) given.driver = build.localDriver();
  visited.add(name);
  return openApp(library, { holdfast: build, name: stateName, ...given });
}

const oldKeyOf = (library) => (library === "redux" ? `persist:${stateName}` : stateName);
const pause = () => new Promise((resolve) => setTimeout(resolve));
const view = (app) => [app.texts(), app.key.status().state];

describe.each(libraries)("%s", (library) => {
  describe.each(releasesWith(`holdfast/${library}`))("as $name stored it", ({ name: released }) => {
    async function settled(app) {
      await app.ready();
      await pause();
      await app.flush();
      await pause();
      return app;
    }

    function add(app, ...texts) {
      for (const text of texts) app.add(text, text);
      return settled(app);
    }

    describe.each(Object.keys(setups))("with %s", (setup) => {
      const open = (name, options = {}) => settled(visit(library, name, setup, options));

      test("opens whole, and each builds on the other's changes", async () => {
        const old = await add(await open(released), "tea", 'é "😀"');
        const app = await open("today");
        expect([app.state(), app.key.status().state]).toEqual([old.state(), "saved"]);
        await add(app, "milk");
        await add(await open(released), "jam");
        const last = await open("today");
        expect(view(last)).toEqual([["tea", 'é "😀"', "milk", "jam"], "saved"]);
        expect([last.state().count, errors]).toEqual([4, []]);
      });

      test("is migrated once", async () => {
        await add(await open(released), "tea");
        await add(await open("today", { release: 2 }), "milk");
        for (const name of ["today", released]) {
          expect(view(await open(name, { release: 2 })), name).toEqual([["tea!", "milk"], "saved"]);
        }
      });

      test("is left alone by an earlier version of the app", async () => {
        await add(await open(released, { release: 2 }), "tea");
        const behind = visit(library, "today", setup, {});
        await behind.ready();
        behind.add("rolled back");
        await expect(behind.flush()).rejects.toMatchObject({ code: "NEWER" });
        expect(view(await open("today", { release: 2 }))).toEqual([["tea"], "saved"]);
      });

      test("ends with its ttl", async () => {
        await add(await open(released, { ttl: HOUR }), "tea");
        const { now } = Date;
        const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + HOUR - 300_000);
        expect((await open("today", { ttl: HOUR })).texts()).toEqual(["tea"]);
        clock.mockImplementation(() => now() + HOUR + 1000);
        expect((await open("today", { ttl: HOUR })).texts()).toEqual([]);
      });
    });

    test.each(["localStorage", "the app's storage"])(
      "moves on from %s to a driver that is added later",
      async (setup) => {
        await add(await settled(visit(library, released, setup, {})), "tea");
        const open = () =>
          settled(visit(library, "today", setup, { driver: builds.today.indexedDbDriver() }));
        await add(await open(), "milk");
        const left = [localStorage, sessionStorage].map((area) => area.getItem(`${library}:${stateName}`));
        expect([view(await open()), left, errors]).toEqual([[["tea", "milk"], "saved"], [null, null], []]);
      },
    );

    test("an open tab follows the state when the release moves it", async () => {
      const app = await add(await settled(visit(library, "today", "localStorage", {})), "tea");
      await add(await settled(visit(library, released, "localStorage", {})), "milk");
      await add(app, "jam");
      expect([app.texts(), app.key.storageKey]).toEqual([["tea", "milk", "jam"], `${library}:${stateName}`]);
      expect([localStorage.getItem(oldKeyOf(library)), errors]).toEqual([null, []]);
    });

    test
      .runIf(library === "redux")
      .each(["localStorage", "IndexedDB", "the app's store", "the app's storage"])(
      "with %s, it goes to the first keyPrefix that opens it",
      async (setup) => {
        const open = (name, keyPrefix) => settled(visit(library, name, setup, { keyPrefix }));
        await add(await open(released, "first:"), "tea");
        await add(await open("today", "first:"), "milk");
        await add(await open("today", "second:"), "jam");
        const visits = [
          ["today", "first:"],
          ["today", "second:"],
          [released, "first:"],
        ];
        const shown = [];
        for (const [name, prefix] of visits) shown.push((await open(name, prefix)).texts());
        expect([shown, errors]).toEqual([[["tea", "milk"], ["jam"], ["tea", "milk"]], []]);
      },
    );

    describe.each([
      ["localStorage", false],
      ["localStorage", true],
      ["IndexedDB", false],
      ["IndexedDB", true],
    ])("after moving the original's entry, on %s, with keepOld %s", (setup, keepOld) => {
      const open = (name) => settled(visit(library, name, setup, { keepOld }));

      async function deploy() {
        const original = await add(
          await settled(openApp(library, { isOriginal: true, name: stateName })),
          "a",
          "b",
          "c",
        );
        const old = await open(released);
        old.run("remove", "a");
        return { original, old: await settled(old) };
      }

      test("opens with the changes made since", async () => {
        await deploy();
        expect(view(await open("today"))).toEqual([["b", "c"], "saved"]);
        await add(await open("today"), "d");
        for (const name of ["today", released]) {
          expect(view(await open(name)), name).toEqual([["b", "c", "d"], "saved"]);
        }
        expect(errors).toEqual([]);
      });

      test("keeps what a tab of the original writes later, and reports it once", async () => {
        const { original } = await deploy();
        await add(original, "late");
        for (const _ of [1, 2]) expect(view(await open("today"))).toEqual([["b", "c"], "saved"]);
        expect(localStorage.getItem(oldKeyOf(library))).toContain("late");
        expect(errors).toEqual([[expect.objectContaining({ code: "UNSUPPORTED" })]]);
      });

      test("does not come back once it is removed", async () => {
        const { old } = await deploy();
        old.key.remove();
        await settled(old);
        expect((await open("today")).texts()).toEqual([]);
      });
    });
  });
});
