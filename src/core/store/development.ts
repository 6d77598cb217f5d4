// Help for whoever writes the app. A production build drops all of it.
import { demand } from "../demand.js";
import { versionOf } from "../format/schema.js";
import type { KeyOptions } from "./options.js";

const MAX_TIMER = 2 ** 31 - 1;

function checkDefinition<T>(options: KeyOptions<T>): void {
  const { delay = 0, schema, codec, onNewer = "keep" } = options;
  demand(Number.isFinite(delay) && delay >= 0 && delay <= MAX_TIMER, "a delay of 0 to 24 days");
  demand(!schema || schema["~standard"], "a Standard Schema");
  demand(!codec || (!!codec.encode && !!codec.decode), "a codec with encode and decode");
  demand(onNewer === "keep" || onNewer === "replace", 'onNewer "keep" or "replace"');
}

const conflicting = /* @__PURE__ */ new WeakSet<object>();
const removing = /* @__PURE__ */ new WeakSet<object>();

/** What can be compared of a definition that is written inline, and so is made anew on each render. */
function outline<T>(options: KeyOptions<T>): string | undefined {
  const { codec, schema, reconcile, adopt, ttl, delay, sync, onNewer } = options;
  const abilities = [codec?.id, !codec, !schema, versionOf(schema), !reconcile, !adopt];
  try {
    return JSON.stringify([abilities, options.default, ttl, delay, sync, onNewer]);
  } catch {
    // The default holds a bigint or a cycle.
    return undefined;
  }
}

function warnOfConflict<T>(name: string, first: KeyOptions<T>, second: KeyOptions<T> = first): void {
  if (first === second || conflicting.has(first) || outline(first) === outline(second)) return;
  conflicting.add(first);
  console.warn(`Holdfast: "${name}" is defined twice with different options. The first definition wins.`);
}

function warnOfRemoval<T>(name: string, options: KeyOptions<T>): void {
  if (options.default === undefined || removing.has(options)) return;
  removing.add(options);
  console.warn(
    `Holdfast: an updater of "${name}" returned nothing, which here removes the value. ` +
      "Return the value to keep it, or call remove().",
  );
}

const aids = { checkDefinition, warnOfConflict, warnOfRemoval };

export function inDevelopment(): typeof aids | undefined {
  try {
    if (process.env.NODE_ENV !== "production") return aids;
  } catch {
    // No bundler has defined `process`.
  }
  return undefined;
}
