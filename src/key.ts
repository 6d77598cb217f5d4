import type { StandardSchemaV1 } from "@standard-schema/spec";
import { openLoneKey, type StoredKeyOptions } from "./core/store/lone-key.js";
import type { SchemaKeyOptions } from "./core/store/options.js";
import type { Key } from "./core/stored.js";
import { localDriver } from "./drivers/web-storage/web-storage.js";

export type { StoredKeyOptions };

/**
 * A key in localStorage, for an app that needs no store. It holds the same bytes as
 * `createStore(namespace).key(name)`. The first definition of the latest version wins. May be called in render.
 */
export function storedKey<S extends StandardSchemaV1>(
  namespace: string,
  name: string,
  options: Omit<StoredKeyOptions<NoInfer<StandardSchemaV1.InferOutput<S>>>, "schema"> &
    Pick<SchemaKeyOptions<S>, "schema">,
): Key<StandardSchemaV1.InferOutput<S>>;
export function storedKey<T>(
  namespace: string,
  name: string,
  options: StoredKeyOptions<T> & { schema?: undefined },
): Key<T>;
// Beside a schema, the default must not widen the type.
export function storedKey<T>(
  namespace: string,
  name: string,
  options: StoredKeyOptions<NoInfer<T>> & { schema: StandardSchemaV1<T> },
): Key<T>;
export function storedKey(namespace: string, name: string, options: StoredKeyOptions<unknown>): Key<unknown> {
  return openLoneKey(localDriver(), namespace, name, options);
}
