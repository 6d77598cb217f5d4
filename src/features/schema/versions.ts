import type { StandardSchemaV1 } from "@standard-schema/spec";
import { demand } from "../../core/demand.js";
import { StorageError } from "../../core/errors.js";
import type { Migrations } from "../../core/format/schema.js";
import { validate } from "../../core/format/schema.js";
import { isPromise } from "../../core/steps.js";

type Output<S extends StandardSchemaV1> = StandardSchemaV1.InferOutput<S>;

/** A key's schema together with its history. It validates as its last version does. */
export interface Versioned<S extends StandardSchemaV1> {
  readonly "~standard": S["~standard"];
  readonly "~migrations": Migrations;
}

export interface Versions<S extends StandardSchemaV1> extends Versioned<S> {
  /** Adds the next version. `down` is needed only to `writeAs` an earlier one. */
  to<Next extends StandardSchemaV1>(
    schema: Next,
    // Around the whole function, NoInfer also keeps a returned literal such as "dark" from widening.
    up: NoInfer<(previous: Output<S>) => StandardSchemaV1.InferInput<Next>>,
    down?: (next: NoInfer<Output<Next>>) => StandardSchemaV1.InferInput<S>,
  ): Versions<Next>;
  /** Goes on storing `version`, so that tabs on the release before can share the data. */
  writeAs(version: number): Versioned<S>;
}

interface Step {
  schema: StandardSchemaV1;
  up?(previous: unknown): unknown;
  down?(next: unknown): unknown;
}

function chain<S extends StandardSchemaV1>(steps: Step[], last: S, written = steps.length): Versions<S> {
  demand(last?.["~standard"], "a Standard Schema for each version");
  demand(!("~migrations" in last), "a plain schema for each version. Extend a chain with .to()");
  const version = steps.length;
  const at = (number: number) => steps[number - 1] as Required<Step>;
  const migrate = (from: number, to: number, value: unknown) => {
    try {
      const result = to > from ? at(to).up(value) : at(from).down(value);
      // Writing back "no value" would delete the entry.
      if (result === undefined) throw new Error("The step returned nothing");
      if (isPromise(result)) {
        result.then(undefined, () => {});
        throw new Error("The step is async, and steps must answer at once");
      }
      // The last version is checked by the key, after `reconcile`.
      return to === version ? result : validate(at(to).schema, result);
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new StorageError("MIGRATION_FAILED", `From version ${from} to ${to}: ${reason}`, { cause });
    }
  };

  return {
    "~standard": last["~standard"],
    "~migrations": {
      version,
      written,
      up(stored, storedVersion) {
        let value = storedVersion < version ? validate(at(storedVersion).schema, stored) : stored;
        for (let from = storedVersion; from < version; from++) value = migrate(from, from + 1, value);
        return value;
      },
      down(current) {
        let value = current;
        for (let from = version; from > written; from--) value = migrate(from, from - 1, value);
        return value;
      },
    },
    to(schema, up, down) {
      demand(typeof up === "function", `a function that migrates to version ${version + 1}`);
      return chain([...steps, { schema, up, down } as Step], schema);
    },
    writeAs(target) {
      demand(Number.isInteger(target) && target >= 1 && target <= version, `writeAs(1 to ${version})`);
      demand(
        steps.slice(target).every((step) => step.down),
        `a down function for each version after ${target}`,
      );
      return chain(steps, last, target);
    },
  };
}

/** Starts a chain of versions, numbered from 1. A bare schema, or none, counts as version 1. */
export function versions<S extends StandardSchemaV1>(first: S): Versions<S> {
  return chain([{ schema: first }], first);
}
