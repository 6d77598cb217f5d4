import type { Driver } from "../driver.js";
import type { Codec } from "../format/codec.js";
import { deepCopy, fingerprint, renew } from "../format/copy.js";
import { entryFormat } from "../format/entry.js";
import { jsonCodec } from "../format/json.js";
import { validate } from "../format/validate.js";
import type { CellSpec } from "../key/inside.js";
import { warnOfRemoval } from "./definition.js";
import type { KeyOptions } from "./options.js";

/** What a key of our own format is made from. `root` is the escaped namespace. */
export function nativeSpec<T>(
  driver: Driver,
  root: string,
  name: string,
  options: KeyOptions<T>,
): CellSpec<T> {
  const codec = (options.codec ?? jsonCodec) as Codec<T>;
  const pristine = deepCopy(options.default as T, codec);
  const makeDefault: CellSpec<T>["makeDefault"] = (error) =>
    deepCopy(typeof pristine === "function" ? (pristine(error) as T) : pristine, codec);
  const spec: CellSpec<T> = {
    name,
    storageKey: `${root}:${name}`,
    options,
    driver,
    format: entryFormat(options, codec, makeDefault),
    makeDefault,
    renew: (value) => renew(value, codec),
    fingerprint: options.codec && ((value) => fingerprint(value, codec)),
    checkRemoval() {
      validate(options.schema, undefined);
      try {
        if (process.env.NODE_ENV !== "production") warnOfRemoval(name, options);
      } catch {
        // No bundler has defined `process`.
      }
    },
  };
  return options.adopt?.["~adopt"](spec, { markerKey: `${root}#adopted:${name}`, codec, options }) ?? spec;
}
