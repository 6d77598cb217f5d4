// @vitest-environment jsdom
// biome-ignore-all lint/correctness/useHookAtTopLevel: the lists of hooks are fixed
// biome-ignore-all lint/correctness/noComponentHookFactories: each test mounts hooks of its own
import { cleanup } from "@testing-library/react";
// Seeded random programs and inputs, given to the drop-in and to the real package.
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  customStorage,
  envelope,
  logged,
  openRegistry,
  original,
  ours,
  quotaError,
  showError,
  throwing,
} from "../../../test/support/react-mnemonic.js";

const { constant, constantFrom, oneof, record, array, option } = fc;
const maybe = (arbitrary) => option(arbitrary, { nil: undefined, freq: 2 });
const agree = (arbitrary, run, numRuns) =>
  fc.assert(
    fc.property(arbitrary, (input) => void expect(run(ours, input)).toEqual(run(original, input))),
    { seed: 150, numRuns },
  );

const small = fc.integer({ min: -3, max: 12 });
const value = oneof(
  small,
  small,
  constantFrom("", "dark", "7", '"q"', true, null, 0.5, [], [1, "é"], {}, { a: [null] }),
);

const CODECS = {
  json: undefined,
  marked: { encode: (value) => `!${JSON.stringify(value)}`, decode: (text) => JSON.parse(text.slice(1)) },
};
const ifNumber = (change) => (value) => (typeof value === "number" ? change(value) : value);
const RECONCILERS = {
  none: undefined,
  clamp: ifNumber((n) => Math.min(n, 6)),
  picky: (value) => (value === 3 ? throwing(new Error("Three"))() : value),
};
const SCHEMAS = { any: {}, number: { type: "number" }, small: { type: ["integer", "string"], maximum: 8 } };
const MIGRATIONS = { double: ifNumber((n) => n * 2), text: String, broken: throwing(new Error("Broken")) };
const nameIn = (table) => constantFrom(...Object.keys(table));
const KEYS = ["a", "b.c"];
const key = constantFrom(...KEYS);

const keySetup = record({
  codec: nameIn(CODECS),
  reconcile: nameIn(RECONCILERS),
  versions: array(record({ schema: nameIn(SCHEMAS), up: option(nameIn(MIGRATIONS)), rounds: fc.boolean() }), {
    maxLength: 3,
  }),
  pin: constantFrom("none", "none", "latest", "unknown"),
});

const step = oneof(
  { weight: 4, arbitrary: record({ do: constant("set"), key, value }) },
  { weight: 3, arbitrary: record({ do: constantFrom("add", "addTwice"), key }) },
  { weight: 3, arbitrary: record({ do: constantFrom("reset", "remove", "clearKeys", "clearAll"), key }) },
  { weight: 2, arbitrary: record({ do: constantFrom("reload", "toggleQuota"), key }) },
  {
    weight: 5,
    arbitrary: record({
      do: constantFrom("plant", "plant", "receive"),
      key,
      value,
      version: fc.nat(3),
      form: constantFrom("bare", "bare", "encoded", "corrupt"),
    }),
  },
);

const program = record({
  mode: constantFrom("core", "default", "default", "strict", "autoschema"),
  strict: fc.boolean(),
  setups: fc.tuple(keySetup, keySetup),
  steps: array(step, { minLength: 4, maxLength: 14, size: "max" }),
});

function registryOf(lib, setups) {
  const definition = { schemas: [], migrations: [] };
  for (const [index, key] of KEYS.entries()) {
    for (const [from, { schema, up, rounds }] of setups[index].versions.entries()) {
      const version = from + 1;
      definition.schemas.push({ key, version, schema: SCHEMAS[schema] });
      // A rule from version 0 is F6.
      if (up && from)
        definition.migrations.push({ key, fromVersion: from, toVersion: version, migrate: MIGRATIONS[up] });
      if (rounds)
        definition.migrations.push({
          key,
          fromVersion: version,
          toVersion: version,
          migrate: ifNumber(Math.round),
        });
    }
  }
  return lib.createSchemaRegistry(definition);
}

/** What is shown, stored, logged and announced after each step. */
function runProgram(lib, { mode, strict, setups, steps }) {
  const entry = mode === "core" ? lib.core : lib.schema;
  const infers = mode === "autoschema";
  const hasSchemas = mode === "default" || mode === "strict";
  const storage = customStorage();
  const { setItem } = storage;
  const latest = setups.map(({ versions }) => (hasSchemas ? versions.length : 0));
  const announced = KEYS.map(() => undefined);
  const options = setups.map(({ codec, reconcile, pin }, index) => {
    const announce = (value) => (announced[index] = value);
    return {
      defaultValue: (error) => (error ? showError(error) : 1),
      // Under autoschema, an object that loses its codec is F10.
      codec: infers ? undefined : CODECS[codec],
      // The original's updaters register a schema early, which then hides a value that fails to reconcile.
      reconcile: infers && reconcile === "picky" ? undefined : RECONCILERS[reconcile],
      // A pin below the latest version is F7.
      schema: hasSchemas && pin !== "none" ? { version: pin === "latest" ? latest[index] : 9 } : undefined,
      onMount: announce,
      onChange: announce,
    };
  });
  const schemaRegistry = infers ? openRegistry() : hasSchemas ? registryOf(lib, setups) : undefined;
  const props = {
    Provider: entry.MnemonicProvider,
    storage,
    strict,
    schemaRegistry,
    schemaMode: schemaRegistry && mode,
  };
  const useApp = () => ({
    hooks: [...KEYS, KEYS[0]].map((key) => entry.useMnemonicKey(key, options[KEYS.indexOf(key)])),
    recovery: entry.useMnemonicRecovery(),
  });
  let app = lib.mount(useApp, props);

  function perform({ do: action, key, value, version, form }) {
    const index = KEYS.indexOf(key);
    const { hooks, recovery } = app.now;
    const add = () => hooks[index].set((n) => (typeof n === "number" ? n + 1 : 0));
    // Under autoschema, a first null and a string without its schema are F10.
    const safe = infers && value === null ? false : value;
    if (action === "set") app.act(() => hooks[index].set(safe));
    if (action === "add") app.act(add);
    if (action === "addTwice") app.act(() => [add(), add()]);
    if (action === "reset" || action === "remove") app.act(hooks[index][action]);
    if (action === "clearKeys" || action === "clearAll") app.act(() => recovery[action]([key]));
    if (action === "toggleQuota")
      storage.setItem = storage.setItem === setItem ? throwing(quotaError()) : setItem;
    if (action === "plant" || action === "receive") {
      // Overwriting a newer version is F5, and rewriting what was received is F1.
      const heard = action === "receive" && !infers && setups[index].reconcile !== "clamp";
      const at = infers ? 0 : heard ? latest[index] : Math.min(version, latest[index] || version);
      const payload = form === "encoded" || infers ? JSON.stringify(safe) : safe;
      const text = form === "corrupt" ? JSON.stringify(value) : envelope(at, payload);
      // News of no change makes the original drop an unsaved value, which is part of F4.
      if (heard && text === storage.getItem(`app.${key}`)) return;
      storage.texts.set(`app.${key}`, text);
      if (heard) return storage.announce([`app.${key}`]);
    }
    if (["plant", "receive", "reload"].includes(action)) {
      app.unmount();
      app = lib.mount(useApp, props);
    }
  }

  const trace = steps.map((step) => {
    console.error.mockClear();
    perform(step);
    return {
      shown: app.now.hooks.map(({ value }) => value),
      stored: Object.fromEntries(storage.texts),
      announced: [...announced],
      refusals: logged().filter((message) => message.includes("Schema error")),
    };
  });
  cleanup();
  return trace;
}

test("random programs show and store the same", () => {
  agree(program, runProgram, 200);
}, 300_000);

const name = constantFrom("a", "b", "c/d", "toString");
const { json, schema, tree } = fc.letrec((tie) => ({
  json: oneof(
    { maxDepth: 2 },
    oneof(value, constantFrom(Number.NaN, Number.POSITIVE_INFINITY, undefined, "😀")),
    array(tie("json"), { maxLength: 3 }),
    fc.dictionary(name, tie("json"), { noNullPrototype: true }),
  ),
  schema: oneof(
    { maxDepth: 2 },
    constantFrom({}, { type: "number" }, { type: "string" }),
    record(
      {
        type: constantFrom(
          "object",
          "array",
          "integer",
          "boolean",
          ["string", "null"],
          ["object", "array", "number"],
        ),
        enum: array(value, { maxLength: 3 }),
        const: value,
        ...Object.fromEntries(
          [
            "minimum",
            "maximum",
            "exclusiveMinimum",
            "exclusiveMaximum",
            "minLength",
            "maxLength",
            "minItems",
            "maxItems",
          ].map((keyword) => [keyword, fc.nat(3)]),
        ),
        required: array(name, { maxLength: 2 }),
        properties: fc.dictionary(name, tie("schema"), { noNullPrototype: true }),
        additionalProperties: oneof(fc.boolean(), tie("schema")),
        items: tie("schema"),
        pattern: constant("^ignored$"),
      },
      { requiredKeys: [] },
    ),
  ),
  tree: record({
    id: constantFrom("a", "b", "c", "d"),
    children: oneof({ maxDepth: 3 }, constant(undefined), array(tie("tree"), { maxLength: 3 })),
  }),
}));

test("the validators list the same errors", () => {
  agree(
    fc.tuple(json, schema, maybe(constant("/root"))),
    (lib, [value, schema, path]) => [
      lib.validateJsonSchema(value, schema, path),
      lib.compileSchema(schema)(value, path),
      Object.is(lib.compileSchema(schema), lib.compileSchema(schema)),
    ],
    4000,
  );
});

test("the builders make the same schemas", () => {
  const build = ({ mnemonicSchema: s }) => {
    const all = [
      s.string(),
      s.string({ minLength: 1 }),
      s.number({ exclusiveMinimum: 0 }),
      s.integer({ maximum: 3 }),
      s.boolean(),
      s.nullValue(),
      s.literal("a"),
      s.literal(0),
      s.literal(null),
      s.enum([1, "b"]),
      s.enum([null]),
      s.array(s.number(), { maxItems: 2 }),
      s.record(s.boolean()),
      s.object({}),
      s.object({ a: s.optional(s.string()) }),
      s.object(
        { a: s.string(), b: s.optional(s.nullable(s.number())), c: s.nullable(s.optional(s.number())) },
        { additionalProperties: false },
      ),
      { type: "string", enum: ["a"] },
    ];
    expect(() => s.nullable({})).toThrow(expect.objectContaining({ code: "MODE_CONFIGURATION_INVALID" }));
    return JSON.parse(JSON.stringify([all, all.map(s.nullable), all.map(s.nullable).map(s.nullable)]));
  };
  expect(build(ours)).toEqual(build(original));
});

test("the tree helpers give the same trees, and share the same nodes with their input", () => {
  const id = constantFrom("a", "b", "c", "d", "e");
  const nodesOf = (node) => [node, ...(node?.children ?? []).flatMap(nodesOf)];
  const helpers = {
    getId: (node) => node.id.toUpperCase(),
    getChildren: (node) => node.children,
    withChildren: (node, children) => ({ ...node, children }),
    withId: (node, id) => ({ ...node, id, renamed: true }),
  };
  agree(
    fc.tuple(tree, id, id, fc.boolean()),
    (lib, [root, first, second, custom]) => {
      const [a, b] = [first, second].map((id) => (custom ? id.toUpperCase() : id));
      const last = custom ? [helpers] : [];
      const before = JSON.stringify(root);
      const results = [
        lib.findNodeById(root, a, ...last),
        lib.insertChildIfMissing(root, a, { id: second }, ...last),
        lib.renameNode(root, a, b, ...last),
        lib.dedupeChildrenBy(root, (node) => node.id + (custom ? node.children?.length : ""), ...last),
      ];
      expect(JSON.stringify(root)).toBe(before);
      return results.map((result) => [result, nodesOf(result).map((node) => nodesOf(root).indexOf(node))]);
    },
    1500,
  );
});
