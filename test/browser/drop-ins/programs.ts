// Seeded random programs for the drop-ins whose originals are on npm.
import fc from "fast-check";

const pick = fc.constantFrom;
const SEED = Number(process.env.SEED ?? 7);
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: SEED, numRuns });
const steps = (...kinds) => fc.array(fc.oneof(...kinds), { minLength: 30, maxLength: 30 });
const call = (method, args, fields = {}) => fc.record({ ...fields, method, args }, { noNullPrototype: true });
const often = (arbitrary) => ({ arbitrary, weight: 3 });

const key = pick("a", "ab", "b", "c");
const scalar = pick(null, true, false, 0, 1, -2.5, "", "1", "1.10", "true", "text", '"q"', 'é 🌱;,=%20"(x)');
const record = (part) => fc.dictionary(key, part, { maxKeys: 3, noNullPrototype: true });
const nested = (part) => fc.oneof(scalar, fc.array(part, { maxLength: 3 }), record(part));
const value = nested(nested(scalar));
const numericText = pick(0, 7, "1.10");
const rawText = pick("plain", "{", "", "1", "null", '{"a":[1]}');
const raw = call(pick("raw"), fc.tuple(key, rawText));

export const webBrowserStoragePrograms = sample(
  fc.record({
    steps: steps(
      often(call(pick("set"), fc.tuple(key, value))),
      often(call(pick("get", "has", "getRecordSize"), fc.tuple(key))),
      // A set without a value is a set of undefined.
      call(pick("delete", "set", "keys"), fc.tuple(key)),
      raw,
    ),
  }),
  20,
);

// Left out, as the original's faults: a set of undefined, a cache's keys, and sizes, which it miscounts in memory.
export const cachePrograms = sample(
  fc.record({
    merges: fc.boolean(),
    steps: steps(
      often(call(pick("set"), fc.tuple(key, value), { on: pick("cached", "cached", "other") })),
      often(call(pick("get", "has", "delete"), fc.tuple(key), { on: pick("cached", "other") })),
      call(pick("keys"), fc.tuple(), { on: pick("other") }),
      call(pick("flush"), fc.tuple(), { on: pick("cached") }),
      call(pick("setActive"), fc.tuple(fc.boolean()), { on: pick("watcher") }),
      call(pick("fastForward"), fc.tuple(pick(30, 70, 100)), { on: pick("timer") }),
    ),
  }),
  20,
);

const prefix = pick("", "a", "shop:", 5);
export const fantaptikPrograms = sample(
  fc.record({
    steps: steps(
      often(call(pick("set"), fc.tuple(key, value), { prefix })),
      often(call(pick("get"), fc.tuple(key), { prefix })),
      call(pick("remove", "set"), fc.tuple(key), { prefix }),
      raw,
    ),
  }),
  20,
);

const app = pick("x", "x", "y");
export const persistmePrograms = sample(
  fc.record({
    defaults: record(value),
    steps: steps(
      often(call(pick("set", "update", "update", "writeSetting"), fc.tuple(key, value), { app })),
      often(call(pick("get", "get", "readSetting", "getKey", "set"), fc.tuple(key), { app })),
      call(pick("remove"), fc.tuple(fc.oneof(key, fc.array(key, { maxLength: 2 }))), { app }),
    ),
  }),
  20,
);

const segment = fc.oneof(key, pick("0", "2", 1));
const dotted = fc.tuple(key, fc.array(segment, { maxLength: 1 })).map((parts) => parts.flat().join("."));
const path = fc.oneof(fc.tuple(key), fc.tuple(dotted), fc.tuple(dotted, segment));
const ending = (start, last) => fc.tuple(start, last).map(([parts, end]) => [...parts, end]);
const selection = ending(fc.oneof(path, fc.tuple()), fc.array(key, { minLength: 1, maxLength: 2 }));

export function jsStoragePrograms(areas: string[], count: number, namespaces = [null, null, "ns"]) {
  const program = (area) => {
    const store = { area: pick(area), namespace: pick(...namespaces) };
    return fc.record({
      alwaysJson: fc.boolean(),
      steps: steps(
        often(call(pick("set"), ending(path, value), store)),
        call(pick("set"), fc.tuple(key, numericText), store),
        often(call(pick("get", "get", "isEmpty", "isSet"), fc.oneof(often(path), selection), store)),
        call(
          pick("set"),
          fc.tuple(fc.dictionary(dotted, value, { maxKeys: 2, noNullPrototype: true })),
          store,
        ),
        call(pick("remove"), fc.oneof(path, selection), store),
        call(pick("keys"), path, store),
        call(pick("get", "keys", "isEmpty", "isSet", "remove", "set", "removeAll"), fc.tuple(), store),
      ),
    });
  };
  return areas.flatMap((area) => sample(program(area), count));
}

/** Another tab's calls on localStorage itself. */
export const [rawWrites] = sample(
  steps(
    {
      weight: 6,
      arbitrary: fc.tuple(
        pick("setItem"),
        key,
        fc.oneof(
          rawText,
          value.map((part) => JSON.stringify(part)),
        ),
      ),
    },
    often(fc.tuple(pick("removeItem"), key)),
    fc.tuple(pick("clear")),
  ),
  1,
);
