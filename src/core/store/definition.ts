import { demand } from "../demand.js";
import { migrationsOf } from "../format/schema.js";
import type { KeyOptions } from "./options.js";

const MAX_TIMER = 2 ** 31 - 1;
// Keeps an expiry a safe integer.
const MAX_TTL = 1e15;

/** A wrong definition throws at once. */
export function checkDefinition<T>(name: string, options: KeyOptions<T>): void {
  demand(typeof name === "string" && options && "default" in options, "a key's name and { default }");
  const { ttl = 1, delay = 0, schema, codec, onNewer = "keep" } = options;
  demand(Number.isFinite(ttl) && ttl > 0 && ttl < MAX_TTL, "a ttl above 0");
  demand(Number.isFinite(delay) && delay >= 0 && delay <= MAX_TIMER, "a delay of 0 to 24 days");
  demand(!schema || schema["~standard"], "a Standard Schema");
  demand(!codec || (!!codec.encode && !!codec.decode), "a codec with encode and decode");
  demand(onNewer === "keep" || onNewer === "replace", 'onNewer "keep" or "replace"');
}

export const versionOf = (options: { schema?: object } | undefined): number =>
  migrationsOf(options?.schema)?.version ?? 1;

const warned = /* @__PURE__ */ new WeakSet<object>();

/** What can be compared of a definition that is written inline, and so is made anew on each render. */
const outline = <T>({
  codec,
  schema,
  reconcile,
  adopt,
  default: fallback,
  ttl,
  delay,
  sync,
  onNewer,
}: KeyOptions<T>) =>
  JSON.stringify([
    codec?.id,
    !codec,
    !schema,
    versionOf({ schema }),
    !reconcile,
    !adopt,
    fallback,
    ttl,
    delay,
    sync,
    onNewer,
  ]);

const removers = /* @__PURE__ */ new WeakSet<object>();

/** For development builds only. */
export function warnOfRemoval<T>(name: string, options: KeyOptions<T>): void {
  if (options.default === undefined || removers.has(options)) return;
  removers.add(options);
  console.warn(
    `Holdfast: an updater of "${name}" returned nothing and changed nothing, which removes the value. ` +
      "Return the value to keep it, or call remove().",
  );
}

/** For development builds only. */
export function warnOfConflict<T>(name: string, first: KeyOptions<T>, second: KeyOptions<T>): void {
  if (first === second || warned.has(first) || outline(first) === outline(second)) return;
  warned.add(first);
  console.warn(`Holdfast: "${name}" is defined twice with different options. The first definition wins.`);
}
