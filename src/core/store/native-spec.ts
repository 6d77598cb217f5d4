import { demand } from "../demand.js";
import type { Driver } from "../driver.js";
import type { StorageError } from "../errors.js";
import type { Codec } from "../format/codec.js";
import { EntryFormat } from "../format/entry.js";
import type { Format } from "../format/format.js";
import { jsonCodec } from "../format/json.js";
import { fingerprint, renew, roundTrip } from "../format/round-trip.js";
import { validate, versionOf } from "../format/schema.js";
import type { CellSpec } from "../key/inside.js";
import { Identity } from "../values/identity.js";
import { inDevelopment } from "./development.js";
import type { KeyOptions } from "./options.js";

// Keeps an expiry a safe integer.
const MAX_TTL = 1e15;

export const identityFor = <T>(codec: Codec<T>): Identity<T> =>
  new Identity({
    renew: (value) => renew(value, codec),
    copy: (value) => roundTrip(value, codec),
    // JSON carries no instance of a class.
    fingerprint: codec === jsonCodec ? undefined : (value) => fingerprint(value, codec),
  });

/** A ttl is often computed, so production checks it too. */
export const checkTtl = (ttl: number): void =>
  demand(Number.isFinite(ttl) && ttl > 0 && ttl < MAX_TTL, "a ttl above 0");

/** A key in our own format. */
export class NativeSpec<T> implements CellSpec<T> {
  readonly storageKey: string;
  readonly codec: Codec<T>;
  format: Format<T>;
  readonly #pristine: KeyOptions<T>["default"];

  /** `root` is the escaped namespace. A wrong definition throws. */
  constructor(
    public driver: Driver,
    root: string,
    readonly name: string,
    readonly options: KeyOptions<T>,
  ) {
    demand(typeof name === "string" && options && "default" in options, "a key's name and { default }");
    inDevelopment()?.checkDefinition(options);
    this.storageKey = `${root}:${name}`;
    this.codec = (options.codec ?? jsonCodec) as Codec<T>;
    this.format = new EntryFormat(this.codec, options.schema);
    this.#pristine = roundTrip(options.default as T, this.codec);
  }

  makeDefault(error?: StorageError): T {
    const pristine = this.#pristine;
    const value =
      typeof pristine === "function" ? (pristine as (error?: StorageError) => T)(error) : pristine;
    return roundTrip(value, this.codec);
  }

  makeIdentity(): Identity<T> {
    return identityFor(this.codec);
  }

  checkRemoval(): void {
    validate(this.options.schema, undefined);
    inDevelopment()?.warnOfRemoval(this.name, this.options);
  }
}

/** With the options that only a store's keys have. */
export function storeSpec<T>(
  driver: Driver,
  root: string,
  name: string,
  options: KeyOptions<T>,
): CellSpec<T> {
  const spec = new NativeSpec(driver, root, name, options);
  const { codec } = spec;
  const { schema, reconcile, adopt, ttl } = options;
  if (ttl !== undefined) checkTtl(ttl);
  if (reconcile) {
    spec.format = new EntryFormat(codec, schema, (value, storedVersion) =>
      reconcile(value, { default: spec.makeDefault(), storedVersion, version: versionOf(schema) }),
    );
  }
  // It stands between the key and its driver and format.
  const adoption = adopt?.["~adopt"](spec, { markerKey: `${root}#adopted:${name}`, codec, options });
  if (adoption) [spec.driver, spec.format] = [adoption.driver, adoption.format];
  return spec;
}
