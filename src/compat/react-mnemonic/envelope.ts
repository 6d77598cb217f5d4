// The stored bytes, `{"version":0,"payload":...}`, and the rules for a key that has no schema.
import { JSONCodec } from "./codec.js";
import { attempt, CodecError, failingWith, type ReadError, SchemaError } from "./errors.js";
import type { ReconcileContext, UseMnemonicKeyOptions } from "./types.js";

/** A key, and the options that bear on its bytes. */
export type Contract = { key: string } & Pick<
  UseMnemonicKeyOptions<unknown>,
  "codec" | "reconcile" | "schema"
>;

export interface Envelope {
  version: number;
  payload: unknown;
}

export interface Reading {
  value?: unknown;
  error?: ReadError;
  /** The text that storage should hold instead. */
  rewrite?: string;
  /** Registers the schema that `rewrite` relies on. */
  register?(): void;
}

/** How values become text and back. `/core` has the plain rules only, and so carries no schema code. */
export interface Rules {
  read(envelope: Envelope, contract: Contract): Reading;
  write(value: unknown, contract: Contract): string;
  /** The highest version that a write may replace, if there is a limit. */
  ceiling?(key: string): number | undefined;
}

export const isVersion = (version: unknown): boolean => Number.isInteger(version) && (version as number) >= 0;

export function parseEnvelope(text: string, key: string): Envelope {
  const message = `Key "${key}" has no version and payload`;
  const envelope = failingWith("INVALID_ENVELOPE", message, () => JSON.parse(text));
  if (isVersion(envelope?.version) && Object.hasOwn(envelope, "payload")) return envelope;
  throw new SchemaError("INVALID_ENVELOPE", message);
}

export function printEnvelope(version: number, payload: unknown): string {
  const json = JSON.stringify(payload);
  if (!json) throw new CodecError("The value has no JSON. Call remove()");
  return `{"version":${version},"payload":${json}}`;
}

export function decodePayload(payload: unknown, { key, codec }: Contract): unknown {
  try {
    return typeof payload === "string" ? (codec ?? JSONCodec).decode(payload) : payload;
  } catch (cause) {
    throw cause instanceof CodecError ? cause : new CodecError(`Key "${key}" cannot be decoded`, cause);
  }
}

/** Applies `reconcile`. Storage is to be rewritten only if that changes the value's bytes. */
export function reconciled(
  reading: Reading,
  contract: Contract,
  versions: Omit<ReconcileContext, "key">,
  write: Rules["write"],
): Reading {
  const { key, reconcile } = contract;
  if (!reconcile) return reading;
  // First, since `reconcile` may change the value in place.
  const before = attempt(() => write(reading.value, contract));
  return failingWith("RECONCILE_FAILED", `Key "${key}" cannot be reconciled`, () => {
    const value = reconcile(reading.value, { key, ...versions });
    const after = write(value, contract);
    return { value, rewrite: after === before ? reading.rewrite : after };
  });
}

export const plainRules: Rules = {
  read: ({ version, payload }, contract) =>
    reconciled(
      { value: decodePayload(payload, contract) },
      contract,
      { persistedVersion: version },
      plainRules.write,
    ),
  write(value, contract) {
    const payload = (contract.codec ?? JSONCodec).encode(value);
    // Good data must not give way to text that the codec cannot read back.
    if (contract.codec) decodePayload(payload, contract);
    return printEnvelope(0, payload);
  },
};

/** Never throws: a failure is the reading's `error`. */
export function readText(text: string, contract: Contract, rules: Rules): Reading {
  try {
    return rules.read(parseEnvelope(text, contract.key), contract);
  } catch (error) {
    return { error: error as ReadError };
  }
}
