import type { StandardSchemaV1 } from "@standard-schema/spec";

import { failingAs, StorageError } from "../errors.js";
import { isPromise } from "../steps.js";

/** Any Standard Schema validator whose output is `T`. */
export type Schema<T> = StandardSchemaV1<unknown, T>;

/** What `versions()` adds to its last validator. */
export interface Migrations {
  readonly version: number;
  /** The version that is stored: lower than `version` during a gradual roll-out. */
  readonly written: number;
  /** From the stored version to `version`. */
  up(value: unknown, storedVersion: number): unknown;
  /** From `version` to `written`. */
  down(value: unknown): unknown;
}

export interface ReconcileContext<T> {
  default: T;
  storedVersion: number;
  version: number;
}

export const migrationsOf = (schema: object | undefined): Migrations | undefined =>
  (schema as { "~migrations"?: Migrations } | undefined)?.["~migrations"];

export const versionOf = (schema: object | undefined): number => migrationsOf(schema)?.version ?? 1;

/** The validator's output for `value`, or an `INVALID` error with the path of the first issue. */
export function validate<T>(schema: Schema<T> | undefined, value: unknown): T {
  if (!schema) return value as T;
  const result = failingAs("INVALID", () => schema["~standard"].validate(value));
  if (isPromise(result)) {
    result.then(undefined, () => {});
    // zod also answers with a promise when a refinement throws.
    throw new StorageError("UNSUPPORTED", "The schema is async, or a check in it threw. It must do neither");
  }
  if (!result.issues) return result.value;
  const [issue] = result.issues;
  const path = Array.from(issue?.path ?? [], (step) => String(typeof step === "object" ? step.key : step));
  throw new StorageError("INVALID", `${["value", ...path].join(".")}: ${issue?.message}`, {
    cause: result.issues,
  });
}
