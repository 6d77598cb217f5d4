import type { KeySchema } from "./schema-types.js";
import type { MnemonicKeyDescriptor, UseMnemonicKeyOptions } from "./types.js";

/** The options of a descriptor whose version comes from its schema. */
export type SchemaBoundKeyOptions<T> = Omit<UseMnemonicKeyOptions<T>, "schema">;

type ValueOf<Schema> = Schema extends KeySchema<infer T> ? T : never;

/** Names a key and its options once, for any number of hooks. */
export function defineMnemonicKey<const K extends string, T>(
  keySchema: KeySchema<T, K>,
  options: SchemaBoundKeyOptions<T>,
): MnemonicKeyDescriptor<T, K>;
/** The second type argument may also be the schema's own type. */
export function defineMnemonicKey<const K extends string, Schema extends KeySchema<unknown, K>>(
  keySchema: Schema,
  options: SchemaBoundKeyOptions<ValueOf<Schema>>,
): MnemonicKeyDescriptor<ValueOf<Schema>, K>;
export function defineMnemonicKey<const K extends string, T>(
  key: K,
  options: UseMnemonicKeyOptions<T>,
): MnemonicKeyDescriptor<T, K>;
export function defineMnemonicKey(key: string | KeySchema, options: UseMnemonicKeyOptions<unknown>) {
  return Object.freeze(
    typeof key === "string"
      ? { key, options }
      : { key: key.key, options: { ...options, schema: { version: key.version } } },
  );
}

/** Brings a hook's two call forms to one. */
export function toDescriptor<Options>(
  hook: string,
  key: string | { key: string; options: Options },
  options: Options | undefined,
): { key: string; options: Options } {
  if (typeof key !== "string") return key;
  if (!options) throw new Error(`${hook} requires options when called with a string key`);
  return { key, options };
}
