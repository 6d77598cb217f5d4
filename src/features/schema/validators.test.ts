import { type } from "arktype";
import { memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { fillDefaults, s } from "holdfast/schema";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { entry, setUp } from "../../../test/support/store.js";

const valid = { users: [{ name: "Ada" }] };
const invalid = { users: [{ name: "" }] };

describe.each([
  ["zod", z.object({ users: z.array(z.object({ name: z.string().min(1) })) })],
  ["valibot", v.object({ users: v.array(v.object({ name: v.pipe(v.string(), v.minLength(1)) })) })],
  ["arktype", type({ users: type({ name: "string > 0" }).array() })],
  ["s", s.object({ users: s.array(s.object({ name: s.string({ minLength: 1 }) })) })],
])("a schema from %s", (_, schema) => {
  const options = { schema, default: { users: [] } };
  const error = { code: "INVALID", key: "team", message: expect.stringMatching(/users\W0\W+name/) };

  test("lets a valid value through, both ways", async () => {
    const { store, base } = setUp();
    store.key("team", options).set(valid);
    await store.flush();
    expect(setUp(base).store.key("team", options).get()).toEqual(valid);
  });

  test("keeps an invalid value on screen and out of storage, until it is corrected", async () => {
    const { store, stored } = setUp();
    const key = store.key("team", options);
    key.set(valid);
    await key.flush();
    key.set(invalid);
    await expect(key.flush()).rejects.toMatchObject(error);
    expect([key.get(), key.status(), stored("team")]).toMatchObject([
      invalid,
      { state: "unsaved", error },
      valid,
    ]);

    key.update(({ users }) => ({ users: [{ name: `${users[0].name}B` }] }));
    await key.flush();
    expect([key.status(), stored("team")]).toEqual([{ state: "saved" }, { users: [{ name: "B" }] }]);
  });

  test("checks what is read, and backs it up before the first write", async () => {
    const { store, base } = setUp();
    base.set("app:team", entry(invalid));
    const key = store.key("team", options);
    expect([key.get(), key.status()]).toMatchObject([{ users: [] }, { state: "unreadable", error }]);
    key.set(valid);
    await key.flush();
    expect(base.get("app#backup-1:team")).toBe(entry(invalid));
  });

  test("checks what is received", async () => {
    const { store, base, writes } = setUp();
    base.set("app:team", entry(valid));
    const key = store.key("team", options);
    expect(key.get()).toEqual(valid);
    base.set("app:team", entry(invalid, { revision: 2 }));
    await key.flush();
    expect([key.get(), key.status(), writes]).toMatchObject([
      { users: [] },
      { state: "unreadable", error },
      [],
    ]);
  });
});

test.each([
  ["zod", z.string().refine(async () => true)],
  [
    "valibot",
    v.pipeAsync(
      v.string(),
      v.checkAsync(async () => true),
    ),
  ],
])("an async validator from %s is refused, and storage is left alone", async (_, schema) => {
  const { store, base } = setUp();
  const error = { code: "UNSUPPORTED", message: expect.stringContaining("async") };
  base.set("app:old", entry("kept"));
  expect(store.key("old", { schema, default: "" }).status()).toMatchObject({ state: "unreadable", error });
  const key = store.key("new", { schema, default: "" });
  key.set("a");
  await expect(key.flush()).rejects.toMatchObject(error);
  expect(base.keys()).toEqual(["app:old"]);
});

test("a zod refinement that throws is named as a cause, and the next valid value is saved", async () => {
  const { store, stored } = setUp();
  const schema = z.string().refine((text) => new URL(text).protocol === "https:");
  const key = store.key("link", { schema, default: "https://example.com" });
  key.set("no link");
  await expect(key.flush()).rejects.toThrow("The schema is async, or a check in it threw");
  key.set("https://example.org");
  await key.flush();
  expect(stored("link")).toBe("https://example.org");
});

test("a schema checks the decoded value", async () => {
  const base = memoryDriver();
  const options = { schema: z.object({ at: z.date() }), codec: rich, default: { at: new Date(0) } };
  const key = setUp(base).store.key("visit", options);
  key.set({ at: new Date(5) });
  await key.flush();
  expect(setUp(base).store.key("visit", options).get()).toEqual({ at: new Date(5) });
  key.set({ at: "1970" });
  await expect(key.flush()).rejects.toMatchObject({ code: "INVALID" });
});

test("fillDefaults gives a returning user new fields before the schema asks for them, and writes nothing", async () => {
  const { store, base, writes } = setUp();
  base.set("app:prefs", entry({ panel: { open: false } }));
  const key = store.key("prefs", {
    schema: s.object({
      panel: s.object({ open: s.boolean(), width: s.number() }),
      pins: s.array(s.string()),
    }),
    default: { panel: { open: true, width: 200 }, pins: [] },
    reconcile: fillDefaults,
  });
  await key.flush();
  expect([key.get(), writes]).toEqual([{ panel: { open: false, width: 200 }, pins: [] }, []]);
  key.get().pins.push("changed in place");
  key.reset();
  expect(key.get().pins).toEqual([]);
});
