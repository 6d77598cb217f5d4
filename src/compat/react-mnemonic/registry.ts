import { isVersion } from "./envelope.js";
import { SchemaError } from "./errors.js";
import type {
  InferJsonSchemaValue,
  JsonSchema,
  KeySchema,
  MigrationPath,
  MigrationRule,
  SchemaRegistry,
} from "./schema-types.js";

export interface CreateSchemaRegistryOptions {
  schemas?: readonly KeySchema[];
  migrations?: readonly MigrationRule[];
}

function demand(holds: boolean, key: string, what: string): void {
  if (!holds) throw new SchemaError("MIGRATION_GRAPH_INVALID", `Key "${key}" needs ${what}`);
}

const idOf = (key: string, version: number) => `${version} ${key}`;

/** A registry of the given schemas and rules. Throws if they contradict each other. */
export function createSchemaRegistry({
  schemas = [],
  migrations = [],
}: CreateSchemaRegistryOptions = {}): SchemaRegistry {
  const known = new Map<string, KeySchema>();
  const latest = new Map<string, KeySchema>();
  const steps = new Map<string, MigrationRule>();
  const normalizers = new Map<string, MigrationRule>();

  function registerSchema(schema: KeySchema) {
    const { key, version } = schema;
    demand(isVersion(version), key, "integer versions from 0");
    if (known.has(idOf(key, version))) {
      throw new SchemaError("SCHEMA_REGISTRATION_CONFLICT", `Key "${key}" has two schemas v${version}`);
    }
    known.set(idOf(key, version), schema);
    if (version > (latest.get(key)?.version ?? -1)) latest.set(key, schema);
  }

  for (const schema of schemas) registerSchema(schema);
  for (const rule of migrations) {
    const { key, fromVersion, toVersion } = rule;
    const rules = fromVersion === toVersion ? normalizers : steps;
    demand(isVersion(fromVersion) && isVersion(toVersion), key, "integer versions from 0");
    demand(fromVersion <= toVersion, key, "forward rules");
    demand(!rules.has(idOf(key, fromVersion)), key, `one rule from v${fromVersion}`);
    rules.set(idOf(key, fromVersion), rule);
  }

  return {
    getSchema: (key, version) => known.get(idOf(key, version)),
    getLatestSchema: (key) => latest.get(key),
    getMigrationPath(key, fromVersion, toVersion) {
      const path: MigrationPath = [];
      for (let version = fromVersion; version !== toVersion; ) {
        const rule = steps.get(idOf(key, version));
        if (!rule) return null;
        path.push(rule);
        version = rule.toVersion;
      }
      return path;
    },
    getWriteMigration: (key, version) => normalizers.get(idOf(key, version)),
    registerSchema,
  };
}

/** One version of a key, typed by its schema. */
export function defineKeySchema<const K extends string, TSchema extends JsonSchema>(
  key: K,
  version: number,
  schema: TSchema,
): KeySchema<InferJsonSchemaValue<TSchema>, K, TSchema> {
  return Object.freeze({ key, version, schema });
}

/** A typed step from one version of a key to another. */
export function defineMigration<const K extends string, TFrom, TTo>(
  from: KeySchema<TFrom, K>,
  to: KeySchema<TTo, K>,
  migrate: (value: TFrom) => TTo,
): MigrationRule<TFrom, TTo, K> {
  demand(from.key === to.key, from.key, "rules for the same key");
  return Object.freeze({ key: from.key, fromVersion: from.version, toVersion: to.version, migrate });
}

/** A rule that normalizes each value written at one version. */
export function defineWriteMigration<const K extends string, T>(
  schema: KeySchema<T, K>,
  migrate: (value: T) => T,
): MigrationRule<T, T, K> {
  return defineMigration(schema, schema, migrate);
}
