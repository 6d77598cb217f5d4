import type { StandardSchemaV1 } from "@standard-schema/spec";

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
