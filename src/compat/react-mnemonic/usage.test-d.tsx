// Typical typed usage. test/drop-ins-types.test.ts compiles this same text against the real package.

import {
  CodecError,
  compileSchema,
  createCodec,
  createSchemaRegistry,
  dedupeChildrenBy,
  defineKeySchema,
  defineMigration,
  defineMnemonicKey,
  defineWriteMigration,
  findNodeById,
  insertChildIfMissing,
  JSONCodec,
  MnemonicProvider,
  renameNode,
  SchemaError,
  mnemonicSchema as s,
  useMnemonicKey,
  useMnemonicRecovery,
  validateJsonSchema,
} from "holdfast/compat/react-mnemonic";
import * as bootstrap from "holdfast/compat/react-mnemonic/bootstrap";
import type * as Core from "holdfast/compat/react-mnemonic/core";
import * as core from "holdfast/compat/react-mnemonic/core";
import * as optional from "holdfast/compat/react-mnemonic/optional";
import type * as Schema from "holdfast/compat/react-mnemonic/schema";
import { expectTypeOf, test } from "vitest";

type Theme = "light" | "dark";

const v1 = defineKeySchema("user", 1, s.object({ name: s.string() }));
const user = s.object(
  {
    first: s.string({ minLength: 1 }),
    age: s.optional(s.nullable(s.integer({ minimum: 0 }))),
    theme: s.enum(["light", "dark"] as const),
    kind: s.literal("user"),
    tags: s.array(s.string(), { maxItems: 3 }),
    flags: s.record(s.boolean()),
    nothing: s.optional(s.nullValue()),
  },
  { additionalProperties: false },
);
const v2 = defineKeySchema("user", 2, user);
type User = Schema.InferJsonSchemaValue<typeof user>;
const ada: User = { first: "Ada", theme: "dark", kind: "user", tags: [], flags: {} };

test("the hook", function useKeys() {
  const count = useMnemonicKey("count", { defaultValue: 0, onChange: (now, before) => now - before });
  expectTypeOf(count.value).toEqualTypeOf<number>();
  count.set((n) => n + 1);
  // @ts-expect-error: not a number
  count.set("1");
  // @ts-expect-error: no default
  useMnemonicKey("count", {});

  const state: Core.MnemonicKeyState<Theme> = core.useMnemonicKey<Theme>("theme", {
    defaultValue: (error) =>
      error instanceof SchemaError && error.code === "TYPE_MISMATCH" ? "dark" : "light",
    codec: JSONCodec,
    reconcile: (theme, { key, persistedVersion, latestVersion = 0 }: Core.ReconcileContext) =>
      key && persistedVersion < latestVersion ? "dark" : theme,
    listenCrossTab: true,
    ssr: { serverValue: () => "light", hydration: "client-only" } satisfies Core.MnemonicKeySSRConfig<Theme>,
  });
  const fake: Core.MnemonicKeyState<Theme> = { value: state.value, set() {}, reset() {}, remove() {} };
  expectTypeOf(fake.remove).toEqualTypeOf<() => void>();

  const codec: Core.Codec<Date> = createCodec(
    (date) => date.toISOString(),
    (text) => new Date(text),
  );
  expectTypeOf(useMnemonicKey("at", { defaultValue: () => new Date(), codec }).value).toEqualTypeOf<Date>();
  expectTypeOf(useMnemonicKey("open", { defaultValue: false }).value).toEqualTypeOf<boolean>();
  expectTypeOf(new CodecError("No", 1).cause).toBeUnknown();
});

test("descriptors", function useDescriptors() {
  const options: Core.UseMnemonicKeyOptions<Theme> = { defaultValue: "light" };
  const theme = defineMnemonicKey<"theme", Theme>("theme", options);
  const wide: Core.MnemonicKeyDescriptor<Theme> = theme;
  expectTypeOf(theme.key).toEqualTypeOf<"theme">();
  expectTypeOf(useMnemonicKey(wide).value).toEqualTypeOf<Theme>();
  expectTypeOf(useMnemonicKey<Theme, "theme">(theme).value).toEqualTypeOf<Theme>();

  const bound: Schema.SchemaBoundKeyOptions<User> = { defaultValue: ada };
  expectTypeOf(useMnemonicKey(defineMnemonicKey(v2, bound)).value).toEqualTypeOf<User>();
  const inline = defineMnemonicKey(v2, {
    defaultValue: { first: "", theme: "dark", kind: "user", tags: [], flags: {} },
  });
  expectTypeOf(useMnemonicKey(inline).value.age).toEqualTypeOf<number | null | undefined>();
  expectTypeOf(useMnemonicKey(inline).value.theme).toEqualTypeOf<Theme>();
  // @ts-expect-error: the default breaks the schema
  defineMnemonicKey(v1, { defaultValue: { name: 1 } });
});

test("schemas and migrations", () => {
  const up = defineMigration(v1, v2, ({ name }) => ({ ...ada, first: name }));
  const trim = defineWriteMigration(v2, (value) => ({ ...value, first: value.first.trim() }));
  // @ts-expect-error: the result is no v2
  defineMigration(v1, v2, ({ name }) => ({ first: name.length }));
  const typed: Schema.TypedKeySchema<typeof user, "user"> = v2;
  const text: Schema.TypedJsonSchema<string> = s.string();
  const types: Schema.JsonSchemaType[] = ["string", "null"];
  const json: Schema.JsonSchema = {
    type: "object",
    required: ["a"],
    properties: { a: { type: types }, text },
  };
  const plain: Schema.KeySchema = { key: "k", version: 1, schema: json };
  const rule: Schema.MigrationRule = {
    key: "k",
    fromVersion: 0,
    toVersion: 1,
    migrate: (old: string) => old,
  };
  const path: Schema.MigrationPath = [rule, up];
  const definition: Schema.CreateSchemaRegistryOptions = {
    schemas: [v1, typed, plain] as const,
    migrations: [...path, trim],
  };
  expectTypeOf(createSchemaRegistry(definition)).toEqualTypeOf<Schema.SchemaRegistry>();
  expectTypeOf<Schema.InferJsonSchemaValue<{ type: "string" }>>().toBeUnknown();
  expectTypeOf(
    defineKeySchema("k", 1, { type: "array", items: { type: "string" } }).key,
  ).toEqualTypeOf<"k">();

  const validator: Schema.CompiledValidator = compileSchema(user);
  const errors: Schema.JsonSchemaValidationError[] = [...validator(1, "/a"), ...validateJsonSchema(1, json)];
  expectTypeOf(errors).items.toEqualTypeOf<{ path: string; message: string; keyword: string }>();
});

test("the provider", () => {
  const storage: Core.StorageLike = {
    getItem: () => null,
    setItem() {},
    removeItem() {},
    onExternalChange:
      (callback): Core.Unsubscribe =>
      () =>
        callback(["app.k"]),
  };
  const schemaRegistry: Schema.SchemaRegistry = {
    getSchema: (key, version) => ({ key, version, schema: {} }),
    getLatestSchema: () => undefined,
    getMigrationPath: () => null,
  };
  const ssr: Core.MnemonicProviderSSRConfig = { hydration: "immediate" satisfies Core.MnemonicHydrationMode };
  const options: Schema.MnemonicProviderOptions = {
    namespace: "app",
    storage,
    ssr,
    schemaRegistry,
    schemaMode: "strict" satisfies Core.SchemaMode,
  };
  const props: Schema.MnemonicProviderProps = { ...options, children: null };
  const lean: Core.MnemonicProviderProps = {
    ...({ namespace: "app" } satisfies Core.MnemonicProviderOptions),
    children: null,
  };
  expectTypeOf([
    <MnemonicProvider key="a" {...props} />,
    <core.MnemonicProvider key="b" namespace="app" storage={sessionStorage} enableDevTools>
      text
    </core.MnemonicProvider>,
    // @ts-expect-error: /core has no schemas
    <core.MnemonicProvider key="d" {...lean} schemaMode="strict" />,
    // @ts-expect-error: no namespace
    <MnemonicProvider key="c">text</MnemonicProvider>,
  ]).toBeArray();
});

test("recovery and devtools", function useTools() {
  const options: Core.UseMnemonicRecoveryOptions = {
    onRecover: ({ action }: Core.MnemonicRecoveryEvent) => action satisfies Core.MnemonicRecoveryAction,
  };
  const recovery: Core.MnemonicRecoveryHook = useMnemonicRecovery(options);
  expectTypeOf(recovery.clearKeys(["a"] as const)).toEqualTypeOf<string[]>();

  const registry = {} as Core.MnemonicDevToolsRegistry;
  const entry: Core.MnemonicDevToolsProviderEntry | undefined = registry.providers.app;
  expectTypeOf(entry!.weakRef).toEqualTypeOf<
    Core.MnemonicDevToolsWeakRef<Core.MnemonicDevToolsProviderApi>
  >();
  expectTypeOf(registry.list()).toEqualTypeOf<Core.MnemonicDevToolsProviderDescriptor[]>();
  expectTypeOf(registry.capabilities).toEqualTypeOf<Core.MnemonicDevToolsCapabilities>();
  expectTypeOf(registry.__meta).toEqualTypeOf<Core.MnemonicDevToolsMeta>();
  const texts: Core.Mnemonic = registry.resolve("app")!.getStore();
  expectTypeOf(texts.subscribeRaw).parameters.toEqualTypeOf<[string, Core.Listener]>();
});

test("trees", () => {
  type Panel = { id: string; title?: string; children?: Panel[] };
  const root: Panel = { id: "root" } satisfies Schema.StructuralNode<Panel>;
  expectTypeOf(findNodeById(root, "a")).toEqualTypeOf<Panel | undefined>();
  expectTypeOf(
    dedupeChildrenBy(insertChildIfMissing(root, "root", { id: "a" }), (node) => node.title),
  ).toEqualTypeOf<Panel>();

  type Folder = { name: string; items: Folder[] };
  const folder: Folder = { name: "a", items: [] };
  const helpers: Schema.StructuralTreeHelpers<Folder> = {
    getId: (node) => node.name,
    getChildren: (node) => node.items,
    withChildren: (node, items) => ({ ...node, items }),
    withId: (node, name) => ({ ...node, name }),
  };
  expectTypeOf(renameNode(folder, "a", "b", helpers)).toEqualTypeOf<Folder>();
  // @ts-expect-error: this shape needs helpers
  renameNode(folder, "a", "b");
});

test("/optional", function useOptional() {
  const ssr: optional.OptionalMnemonicKeySSRConfig<Theme> = { serverValue: "dark" };
  const options: optional.OptionalMnemonicKeyOptions<Theme> = { defaultValue: () => "light", ssr };
  const theme: optional.OptionalMnemonicKeyDescriptor<Theme> = optional.defineMnemonicKey("theme", options);
  const state: optional.MnemonicKeyState<Theme> = optional.useMnemonicKeyOptional(theme);
  const codec: optional.Codec<Theme> = JSONCodec;
  expectTypeOf(
    optional.useMnemonicKeyOptional("k", { defaultValue: state.value, codec }).value,
  ).toEqualTypeOf<Theme>();
  expectTypeOf(options).toEqualTypeOf<optional.UseMnemonicKeyOptions<Theme>>();
  expectTypeOf(theme).toEqualTypeOf<optional.MnemonicKeyDescriptor<Theme>>();
  expectTypeOf(optional.useMnemonicOptional()).toEqualTypeOf<optional.MnemonicOptionalBridge | null>();
  expectTypeOf(optional.useMnemonicOptional()?.capabilities.schema).toEqualTypeOf<boolean | undefined>();
});

test("/bootstrap", () => {
  const theme = defineMnemonicKey("theme", { defaultValue: "light" as Theme });
  const size: bootstrap.MnemonicBootstrapKeyDefinition<number, "size"> = {
    key: "size",
    defaultValue: () => 1,
  };
  const input: bootstrap.MnemonicBootstrapKeyInput<Theme, "theme"> = theme;
  const config: bootstrap.RecallMnemonicOptions<[typeof input, typeof size]> = {
    namespace: "app",
    keys: [input, size],
  };
  const snapshot = bootstrap.recallMnemonic(config);
  expectTypeOf(snapshot.values.theme).toEqualTypeOf<Theme>();
  const values = bootstrap.applyMnemonicBootstrap({ snapshot, apply: ({ size }) => size.toFixed() });
  expectTypeOf(values.size).toEqualTypeOf<number>();

  const inline = bootstrap.recallMnemonic({
    namespace: "app",
    keys: [theme, { key: "n", defaultValue: 1 as number }] as const,
  });
  expectTypeOf(inline.values.n).toEqualTypeOf<number>();
  expectTypeOf(
    bootstrap.recallMnemonic({ namespace: "app", keys: [theme] }).values.theme,
  ).toEqualTypeOf<Theme>();
  const seed: Core.MnemonicBootstrapSeed = snapshot satisfies Core.MnemonicBootstrapSnapshot;
  expectTypeOf(
    <MnemonicProvider namespace="app" bootstrap={seed}>
      text
    </MnemonicProvider>,
  ).toBeObject();
});

test("a literal may be an array or an object", () => {
  const origin = s.literal({ at: [0, 0] });
  expectTypeOf<Schema.InferJsonSchemaValue<typeof origin>["at"]>().toEqualTypeOf<readonly [0, 0]>();
});

test("a descriptor takes its schema's type as an argument", () => {
  const key = defineMnemonicKey<"user", typeof v1>(v1, { defaultValue: { name: "" } });
  expectTypeOf(key.options.onMount).parameter(0).toExtend<{ name: string }>();
});

test("plain data fits a record, as a logger would take it", () => {
  type Fields = Record<string, unknown>;
  expectTypeOf<Core.ReconcileContext>().toExtend<Fields>();
  expectTypeOf<Core.MnemonicBootstrapSnapshot>().toExtend<Fields>();
  expectTypeOf<Core.UseMnemonicKeyOptions<number>>().toExtend<Fields>();
  expectTypeOf<optional.OptionalMnemonicKeyOptions<number>>().toExtend<Fields>();
  expectTypeOf<Schema.JsonSchemaValidationError>().toExtend<Fields>();
});
