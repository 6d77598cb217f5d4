import { alike } from "./alike.js";
import type { ReadError } from "./errors.js";
import { resolve } from "./resolve.js";

/** A default or a server value on show, with the option and the error that it was made from. */
export interface StandIn {
  value: unknown;
  source: unknown;
  error?: ReadError;
}

/** Keeps the value's identity while an inline option is only made anew. */
export function nextStandIn(shown: StandIn | undefined, source: unknown, error?: ReadError): StandIn {
  const make = (option: unknown) => resolve(option, error);
  if (!shown || shown.error !== error) return { value: make(source), source, error };
  if (Object.is(shown.source, source)) return shown;

  const value = make(source);
  const kept = { ...shown, source };
  if (alike(value, shown.value)) return kept;
  // Only further calls can tell a new default from one that holds the time or a random id.
  const former = make(shown.source);
  const isNew = !alike(value, former) && (alike(former, shown.value) || alike(value, make(source)));
  return isNew ? { value, source, error } : kept;
}
