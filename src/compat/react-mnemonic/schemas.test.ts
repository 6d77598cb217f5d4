// @vitest-environment jsdom
import { expect, test, vi } from "vitest";
import fixtures from "../../../test/fixtures/react-mnemonic.json";
import {
  describeBoth,
  encoded,
  envelope,
  logged,
  openRegistry,
  showError,
  store,
  stored,
  throwing,
} from "../../../test/support/react-mnemonic.js";

const NUMBER = { type: "number" };
const OBJECT = { type: "object" };

describeBoth("the captured bytes", (lib) => {
  const splitName = ({ name }) => ({ first: name.split(" ")[0], last: name.split(" ")[1] });
  const setups = {
    "core-entry": { entry: lib.core },
    "codec-date": {
      codec: [(date) => date.toISOString(), (text) => new Date(text)],
      make: (text) => new Date(text),
    },
    "codec-set": {
      codec: [(set) => JSON.stringify([...set]), (text) => new Set(JSON.parse(text))],
      make: (items) => new Set(items),
    },
    reset: { action: "reset" },
    remove: { action: "remove", first: encoded(5) },
    "schema-v0": { schemas: { 0: OBJECT } },
    "schema-v1-object": { schemas: { 1: OBJECT } },
    "schema-v1-string": { schemas: { 1: { type: "string" } } },
    "schema-v1-null": { schemas: { 1: { type: ["string", "null"] } } },
    "schema-v2-strict": { schemas: { 1: OBJECT, 2: OBJECT }, schemaMode: "strict" },
    "migrated-v1-to-v2": {
      schemas: { 1: OBJECT, 2: OBJECT },
      rule: { fromVersion: 1, toVersion: 2, migrate: splitName },
      first: envelope(1, { name: "Ada Lovelace" }),
    },
    "write-normalizer": {
      schemas: { 1: { type: "string" } },
      rule: { fromVersion: 1, toVersion: 1, migrate: (text) => text.trim().toLowerCase() },
      input: "  Ada@Example.COM ",
    },
    "schema-ignores-codec": { schemas: { 1: NUMBER }, codec: [(n) => n.toString(16), Number] },
    "registry-without-this-key": { schemas: { 1: NUMBER }, schemaKey: "k" },
    autoschema: { schemaMode: "autoschema" },
    reconciled: { reconcile: (flags) => ({ ...flags, beta: true }), first: encoded({ a: 1 }) },
  };

  test.each(fixtures)("$name is written and read", ({ name, namespace, key, value: json, stored: bytes }) => {
    const setup = setups[name] ?? {};
    const { entry = lib.root, schemas, rule, schemaMode, first, action, reconcile } = setup;
    const value = setup.make?.(json) ?? json;
    const codec = setup.codec && lib.createCodec(...setup.codec);
    const options = { defaultValue: action ? value : "default", codec, reconcile };
    const schemaRegistry = schemas
      ? lib.createSchemaRegistry({
          schemas: Object.entries(schemas).map(([v, schema]) => ({
            key: setup.schemaKey ?? key,
            version: +v,
            schema,
          })),
          migrations: rule ? [{ key, ...rule }] : [],
        })
      : schemaMode && openRegistry();
    const props = { Provider: entry.MnemonicProvider, namespace, schemaMode, schemaRegistry };
    const open = () => lib.mount(() => entry.useMnemonicKey(key, options), props);
    if (first) localStorage.setItem(`${namespace}.${key}`, first);
    const app = open();
    if (action) app.act((hook) => hook[action]());
    else if (!first) app.act(({ set }) => set(setup.input ?? value));
    expect({ ...localStorage }).toEqual(bytes);
    expect([app.now.value, open().now.value]).toEqual([value, value]);
  });
});

describeBoth("reading", ({ mountKey, withSchemas, CodecError, SchemaError }) => {
  /** What is shown for `text`. Storage and the console must be left alone. */
  function read(text, props, options) {
    store(text);
    const { value } = mountKey({ defaultValue: showError, ...options }, props).now;
    expect([stored(), logged()]).toEqual([text, []]);
    return value;
  }
  const errorOf = (text, props, options) => read(text, props, { defaultValue: (error) => error, ...options });
  const migrating = (migrate) => withSchemas({ 1: NUMBER, 2: NUMBER }, [[1, 2, migrate]]);

  test.each([
    "",
    "5",
    "null",
    "[]",
    "{",
    '{"version":0}',
    envelope(-1, 1),
    envelope(1.5, 1),
    envelope("1", 1),
  ])("%j is no envelope", (text) => expect(read(text)).toBe("INVALID_ENVELOPE"));

  test("without a schema, only a string payload goes through the codec", () => {
    expect(read('{"payload":"[1]","version":4,"more":1}')).toEqual([1]);
    expect(read(envelope(4, { a: 1 }))).toEqual({ a: 1 });
    expect(errorOf(envelope(0, "{"))).toMatchObject({ name: "CodecError", cause: expect.any(SyntaxError) });
    const own = new CodecError("own");
    expect(errorOf(encoded(1), {}, { codec: { decode: throwing(own) } })).toBe(own);
    expect(read(encoded(1), withSchemas({ 1: NUMBER }, [], "strict"))).toBe("SCHEMA_NOT_FOUND");
  });

  test("a mismatch names each path", () => {
    const schema = { type: "object", required: ["a"], properties: { b: NUMBER } };
    expect(errorOf(envelope(1, { b: "" }), withSchemas({ 1: schema }))).toMatchObject({
      name: "SchemaError",
      code: "TYPE_MISMATCH",
      message:
        'Schema validation failed for key "k": /: Missing required property "a"; /b: Expected type "number", got string',
    });
  });

  test("a failed migration leaves storage alone", () => {
    const old = envelope(1, 1);
    expect(read(old, withSchemas({ 1: NUMBER, 2: NUMBER }))).toBe("MIGRATION_PATH_NOT_FOUND");
    expect(read(old, migrating(String))).toBe("TYPE_MISMATCH");
    const cause = new Error("bug");
    expect(errorOf(old, migrating(throwing(cause)))).toMatchObject({ code: "MIGRATION_FAILED", cause });
    for (const own of [new SchemaError("TYPE_MISMATCH", "own"), new CodecError("own")]) {
      expect(errorOf(old, migrating(throwing(own)))).toBe(own);
    }
  });

  test("a migration is validated at its end only, is not normalized, and is stored after the render", () => {
    store(envelope(1, 4));
    const rules = [
      [1, 2, String],
      [2, 3, (text) => Number(`${text}0`)],
      [3, 3, () => 0],
    ];
    const during = [];
    const reconcile = vi.fn((value) => during.push(stored()) && value);
    const app = mountKey({ reconcile }, withSchemas({ 1: NUMBER, 2: NUMBER, 3: NUMBER }, rules));
    expect([app.now.value, during[0], stored()]).toEqual([40, envelope(1, 4), envelope(3, 40)]);
    expect(reconcile.mock.calls[0]).toEqual([40, { key: "k", persistedVersion: 1, latestVersion: 3 }]);
  });

  test("reconcile sees values that are read or set, but no default", () => {
    const reconcile = vi.fn((n) => Math.min(n, 10));
    const app = mountKey({ defaultValue: 99, reconcile });
    expect([app.now.value, reconcile.mock.calls]).toEqual([99, []]);
    app.set(50);
    expect([app.now.value, stored()]).toEqual([10, encoded(10)]);
    expect(reconcile.mock.calls[0]).toStrictEqual([50, { key: "k", persistedVersion: 0 }]);
    expect(read(envelope(0, " 5 "), {}, { reconcile })).toBe(5);
  });

  test("a reconcile whose result cannot be written fails the read", () => {
    expect(read(encoded(1), {}, { reconcile: throwing(new CodecError("bug")) })).toBe("RECONCILE_FAILED");
    expect(read(encoded(1), {}, { reconcile: BigInt })).toBe("RECONCILE_FAILED");
    expect(read(envelope(1, 1), withSchemas({ 1: NUMBER }), { reconcile: String })).toBe("TYPE_MISMATCH");
  });
});

describeBoth("writing", ({ mountKey, withSchemas }) => {
  const refusal = (code) => `[Mnemonic] Schema error for key "k" (${code}):`;

  test("a refused value changes nothing", () => {
    store(envelope(1, 1));
    const cases = [
      [{}, withSchemas({ 1: { maximum: 1 } })],
      [{}, withSchemas({ 1: NUMBER }, [[1, 1, throwing(new Error("bug"))]])],
      [{ schema: { version: 7 } }, withSchemas({ 1: NUMBER }, [], "strict")],
    ];
    for (const [options, props] of cases) {
      const app = mountKey(options, props);
      app.set(2);
      expect([app.now.value, stored()]).toEqual([1, envelope(1, 1)]);
    }
    expect(logged()).toEqual(["TYPE_MISMATCH", "MIGRATION_FAILED", "WRITE_SCHEMA_REQUIRED"].map(refusal));
  });

  test("an unregistered pin gives way to the highest version, whose normalizer also runs on reset", () => {
    const props = withSchemas({ 2: NUMBER, 1: NUMBER }, [[2, 2, Math.round]]);
    mountKey({ defaultValue: 1.4, schema: { version: 7 } }, props).act(({ reset }) => reset());
    expect(stored()).toBe(envelope(2, 1));
  });

  test("autoschema fails a read once its registry has lost registerSchema", () => {
    const schemaRegistry = openRegistry();
    const app = mountKey({ defaultValue: showError }, { schemaMode: "autoschema", schemaRegistry });
    schemaRegistry.registerSchema = undefined;
    app.set(1);
    expect(app.now.value).toBe("MODE_CONFIGURATION_INVALID");
  });

  test("a fixed registry is asked each question once", () => {
    const { schemaRegistry } = withSchemas({ 1: NUMBER });
    const getSchema = vi.spyOn(schemaRegistry, "getSchema");
    const app = mountKey({}, { schemaRegistry });
    for (const value of [1, 2, 3]) app.set(value);
    expect(getSchema.mock.calls).toEqual([["k", 1]]);
  });

  test.each([
    [[1], "array"],
    ["text", "string"],
    [1, "number"],
    [true, "boolean"],
    [{ a: 1 }, "object"],
  ])("autoschema infers the top level of %j", (value, type) => {
    const schemaRegistry = openRegistry();
    const app = mountKey({}, { schemaMode: "autoschema", schemaRegistry, strict: true });
    app.set(value);
    expect(schemaRegistry.schemas).toEqual([{ key: "k", version: 1, schema: { type } }]);
    expect([app.now.value, stored()]).toEqual([value, envelope(1, value)]);
    app.set(null);
    expect(logged()).toEqual([refusal("TYPE_MISMATCH")]);
    store(encoded(value));
    const again = mountKey({ defaultValue: showError }, { schemaMode: "autoschema", schemaRegistry });
    expect(again.now.value).toBe("SCHEMA_NOT_FOUND");
  });
});

describeBoth("the registry", (lib) => {
  const { createSchemaRegistry, defineKeySchema, defineMigration, defineWriteMigration } = lib;
  const schema = (version, key = "k") => ({ key, version, schema: {} });
  const rule = (fromVersion, toVersion) => ({ key: "k", fromVersion, toVersion, migrate: Number });

  test("finds schemas, paths and normalizers", () => {
    const migrations = [rule(1, 2), rule(2, 5), rule(2, 2)];
    const registry = createSchemaRegistry({ schemas: [schema(2), schema(0), schema(9, "j")], migrations });
    expect([registry.getSchema("k", 0), registry.getSchema("k", 9)]).toEqual([schema(0), undefined]);
    expect([registry.getLatestSchema("k"), registry.getLatestSchema("x")]).toEqual([schema(2), undefined]);
    const paths = [
      [1, 5],
      [1, 3],
      [2, 2],
      [2, 1],
      [0, 2],
    ].map((ends) => registry.getMigrationPath("k", ...ends));
    expect(paths).toEqual([migrations.slice(0, 2), null, [], null, null]);
    expect([registry.getWriteMigration("k", 2), registry.getWriteMigration("k", 1)]).toEqual([
      rule(2, 2),
      undefined,
    ]);
  });

  test.each([
    { schemas: [schema(-1)] },
    { schemas: [schema(1.5)] },
    { migrations: [rule(-1, 1)] },
    { migrations: [rule(1, 1.5)] },
    { migrations: [rule(2, 1)] },
    { migrations: [rule(1, 2), rule(1, 3)] },
    { migrations: [rule(1, 1), rule(1, 1)] },
  ])("refuses %j", (definition) => {
    expect(() => createSchemaRegistry(definition)).toThrow(
      expect.objectContaining({ code: "MIGRATION_GRAPH_INVALID" }),
    );
  });

  test("refuses a second schema, and a rule across keys", () => {
    expect(() => createSchemaRegistry({ schemas: [schema(1), schema(1)] })).toThrow(
      expect.objectContaining({ code: "SCHEMA_REGISTRATION_CONFLICT" }),
    );
    expect(() => defineMigration(schema(1), schema(2, "j"), Number)).toThrow(
      expect.objectContaining({ code: "MIGRATION_GRAPH_INVALID" }),
    );
  });

  test("definitions are frozen", () => {
    const made = [
      defineKeySchema("k", 1, {}),
      defineMigration(schema(1), schema(2), Number),
      defineWriteMigration(schema(1), Number),
    ];
    expect(made).toEqual([schema(1), rule(1, 2), rule(1, 1)]);
    expect(made.every(Object.isFrozen)).toBe(true);
  });
});
