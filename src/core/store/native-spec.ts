import { demand } from "../demand.js";
import type { Driver } from "../driver.js";
import type { StorageError } from "../errors.js";
import type { Codec } from "../format/codec.js";
import { entryFormat } from "../format/entry.js";
import type { Format } from "../format/format.js";
import { jsonCodec } from "../format/json.js";
import { fingerprint, renew, roundTrip } from "../format/round-trip.js";
import { validate } from "../format/validate.js";
import type { CellSpec } from "../key/inside.js";
import { Identity } from "../values/identity.js";
import { inDevelopment } from "./development.js";
import type { KeyOptions } from "./options.js";

// Keeps an expiry a safe integer.
const MAX_TTL = 1e15;

export const identityFor = <T>(codec: Codec<T>): Identity<T> =>
  new Identity({
    renew: (value) => renew(value, codec),
    // JSON carries no instance of a class.
    fingerprint: codec === jsonCodec ? undefined : (value) => fingerprint(value, codec),
  });

export function checkDefinition<T>(options: KeyOptions<T>): void {
  // A ttl is often computed, so production checks it too.
  const { ttl = 1 } = options;
  demand(Number.isFinite(ttl) && ttl > 0 && ttl < MAX_TTL, "a ttl above 0");
  inDevelopment()?.checkDefinition(options);
}

/** A class with a format made on demand, since a page may have thousands of keys, most with nothing stored. */
class NativeSpec<T> implements CellSpec<T> {
  readonly codec: Codec<T>;
  readonly #pristine: KeyOptions<T>["default"];
  #format: Format<T> | undefined;

  constructor(
    readonly name: string,
    readonly storageKey: string,
    readonly options: KeyOptions<T>,
    public driver: Driver,
  ) {
    this.codec = (options.codec ?? jsonCodec) as Codec<T>;
    this.#pristine = roundTrip(options.default as T, this.codec);
  }

  get format(): Format<T> {
    this.#format ??= entryFormat(this.options, this.codec, () => this.makeDefault());
    return this.#format;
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

  /** Lets `adopt` stand between the key and its driver and format. */
  adopt(markerKey: string): void {
    const wrapped = this.options.adopt?.["~adopt"](this, {
      markerKey,
      codec: this.codec,
      options: this.options,
    });
    this.driver = wrapped?.driver ?? this.driver;
    this.#format = wrapped?.format ?? this.#format;
  }
}

/** What a key of our own format is made from. `root` is the escaped namespace. A wrong definition throws. */
export function nativeSpec<T>(
  driver: Driver,
  root: string,
  name: string,
  options: KeyOptions<T>,
): CellSpec<T> {
  demand(typeof name === "string" && options && "default" in options, "a key's name and { default }");
  checkDefinition(options);
  const spec = new NativeSpec(name, `${root}:${name}`, options, driver);
  if (options.adopt) spec.adopt(`${root}#adopted:${name}`);
  return spec;
}
