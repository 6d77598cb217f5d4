import { failingAs, StorageError } from "../errors.js";
import { isPromise } from "../steps.js";
import type { Schema } from "./schema.js";

/** The validator's output for `value`, or an `INVALID` error with the path of the first issue. */
export function validate<T>(schema: Schema<T> | undefined, value: unknown): T {
  if (!schema) return value as T;
  const result = failingAs("INVALID", () => schema["~standard"].validate(value));
  if (isPromise(result)) {
    result.then(undefined, () => {});
    // zod also answers with a promise when a refinement throws.
    throw new StorageError("UNSUPPORTED", "The schema is async, or a check in it threw. It must do neither");
  }
  if (!result.issues) return result.value;
  const [issue] = result.issues;
  const path = Array.from(issue?.path ?? [], (step) => String(typeof step === "object" ? step.key : step));
  throw new StorageError("INVALID", `${["value", ...path].join(".")}: ${issue?.message}`, {
    cause: result.issues,
  });
}
