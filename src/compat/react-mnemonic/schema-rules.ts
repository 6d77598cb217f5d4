// The rules for keys that may have schemas: validation, migration, normalizers, pins and inference.
import { jsonKind } from "../../features/schema/keywords.js";
import { alike } from "./alike.js";
import { JSONCodec } from "./codec.js";
import {
  type Contract,
  decodePayload,
  type Envelope,
  plainRules,
  printEnvelope,
  type Reading,
  type Rules,
  reconciled,
} from "./envelope.js";
import { attempt, CodecError, failingWith, SchemaError } from "./errors.js";
import type { JsonSchema, KeySchema, MigrationPath, SchemaRegistry } from "./schema-types.js";
import type { MnemonicProviderOptions } from "./types.js";
import { validateJsonSchema } from "./validate.js";
import { warnOfUnreadableWrite } from "./warnings.js";

const INFERRED_VERSION = 1;

function validate(value: unknown, { key, schema }: KeySchema): unknown {
  const problems = validateJsonSchema(value, schema).map(({ path, message }) => `${path || "/"}: ${message}`);
  if (!problems.length) return value;
  throw new SchemaError("TYPE_MISMATCH", `Schema validation failed for key "${key}": ${problems.join("; ")}`);
}

function print(value: unknown, target: KeySchema): string {
  const text = printEnvelope(target.version, validate(value, target));
  // JSON may alter the value, as it does a Date. What comes back must pass too.
  validate(JSON.parse(text).payload, target);
  return text;
}

function migrate(value: unknown, path: MigrationPath, target: KeySchema): Reading {
  try {
    for (const rule of path) value = rule.migrate(value);
    return { value, rewrite: print(value, target) };
  } catch (cause) {
    if (cause instanceof SchemaError || cause instanceof CodecError) throw cause;
    throw new SchemaError("MIGRATION_FAILED", `Key "${target.key}" cannot be migrated`, cause);
  }
}

/** `caller` names who was misconfigured. */
export function schemaRules(
  caller: string,
  { schemaMode, schemaRegistry }: Pick<MnemonicProviderOptions, "schemaMode" | "schemaRegistry">,
): Rules {
  const strict = schemaMode === "strict";
  const infers = schemaMode === "autoschema";
  if (strict && !schemaRegistry) throw new Error(`${caller} strict mode requires schemaRegistry`);
  if (infers && !schemaRegistry?.registerSchema) {
    throw new Error(`${caller} autoschema mode requires schemaRegistry.registerSchema`);
  }
  if (!schemaRegistry) return plainRules;
  const registry = infers ? schemaRegistry : remembering(schemaRegistry);

  const pinned = ({ key, schema }: Contract) =>
    schema?.version === undefined ? undefined : registry.getSchema(key, schema.version);

  function write(value: unknown, contract: Contract): string {
    const { key, schema } = contract;
    if (strict && schema?.version !== undefined && !pinned(contract)) {
      throw new SchemaError("WRITE_SCHEMA_REQUIRED", `Key "${key}" has no schema v${schema.version}`);
    }
    const target = pinned(contract) ?? registry.getLatestSchema(key);
    if (!target) {
      if (strict) warnOfUnreadableWrite(registry, key);
      return plainRules.write(value, contract);
    }
    const normalizer = registry.getWriteMigration?.(key, target.version);
    const normalize = () => (normalizer ? normalizer.migrate(value) : value);
    return print(failingWith("MIGRATION_FAILED", `Key "${key}" cannot be migrated`, normalize), target);
  }

  /** Version 0 holds either a codec's text or, under a schema, the value itself. The schema tells which. */
  function firstValue(payload: unknown, contract: Contract, own: KeySchema, isTarget: boolean) {
    const asStored = () => [validate(payload, own)];
    const decoded = () => [validate(decodePayload(payload, contract), own)];
    return ((isTarget && attempt(asStored)) || attempt(decoded) || asStored())[0];
  }

  function upgrade({ version, payload }: Envelope, contract: Contract): Reading {
    const { key } = contract;
    const own = registry.getSchema(key, version);
    const pin = pinned(contract);
    // The original migrated past a pin. What it left there is read as it read it, up to the highest version.
    const target = pin && pin.version >= version ? pin : registry.getLatestSchema(key);
    const goal = target?.version ?? version;
    const path = goal > version ? registry.getMigrationPath(key, version, goal) : null;
    let value: unknown;
    if (own) {
      value = version ? validate(payload, own) : firstValue(payload, contract, own, !goal);
    } else if (!version && goal && (path ?? registry.getMigrationPath(key, 0, 1))?.length) {
      value = decodePayload(payload, contract);
    } else if (strict || (infers && target)) {
      throw new SchemaError("SCHEMA_NOT_FOUND", `Key "${key}" has no schema v${version}`);
    } else {
      // Autoschema stores the value itself, though its schema may not outlive the page.
      return { value: infers && version ? payload : decodePayload(payload, contract) };
    }
    if (goal <= version) return { value };
    if (path) return migrate(value, path, target as KeySchema);
    throw new SchemaError(
      "MIGRATION_PATH_NOT_FOUND",
      `Key "${key}" has no path from v${version} to v${goal}`,
    );
  }

  function infer(reading: Reading, { key, codec }: Contract): Reading {
    if (!registry.registerSchema) {
      throw new SchemaError("MODE_CONFIGURATION_INVALID", `Key "${key}" needs schemaRegistry.registerSchema`);
    }
    const { value } = reading;
    // A schema bypasses the codec, and that of an object or a null would let in a Date for JSON to alter.
    if (typeof value === "object" && (codec ?? JSONCodec) !== JSONCodec) return reading;
    const rewrite = attempt(() => printEnvelope(INFERRED_VERSION, value));
    // What JSON would alter stays with its codec.
    if (!rewrite || !alike(value, JSON.parse(rewrite).payload)) return reading;
    // A first null says nothing of the values to come.
    const schema = (value === null ? {} : { type: jsonKind(value) }) as JsonSchema;
    const register = () =>
      registry.getLatestSchema(key) ?? registry.registerSchema?.({ key, version: INFERRED_VERSION, schema });
    return { value, rewrite, register };
  }

  return {
    write,
    ceiling: (key) => registry.getLatestSchema(key)?.version ?? (infers ? INFERRED_VERSION : undefined),
    read(envelope, contract) {
      const latest = registry.getLatestSchema(contract.key);
      const versions = {
        persistedVersion: envelope.version,
        ...(latest && { latestVersion: latest.version }),
      };
      const reading = reconciled(upgrade(envelope, contract), contract, versions, write);
      return infers && !latest ? infer(reading, contract) : reading;
    },
  };
}

/** Asks a registry each question once. */
function remembering(registry: SchemaRegistry): SchemaRegistry {
  const answers = new Map<string, unknown>();
  return new Proxy({} as SchemaRegistry, {
    get:
      (_, method: keyof SchemaRegistry) =>
      (...args: unknown[]) => {
        const question = JSON.stringify([method, args]);
        const ask = registry[method] as ((...args: unknown[]) => unknown) | undefined;
        if (!answers.has(question)) answers.set(question, ask?.apply(registry, args));
        return answers.get(question);
      },
  });
}
