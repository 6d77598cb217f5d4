/** A codec could not encode or decode a value. */
export class CodecError extends Error {
  override name = "CodecError";

  constructor(message: string, cause?: unknown) {
    super(message, { cause });
  }
}

type SchemaErrorCode =
  | "INVALID_ENVELOPE"
  | "SCHEMA_NOT_FOUND"
  | "WRITE_SCHEMA_REQUIRED"
  | "TYPE_MISMATCH"
  | "MIGRATION_PATH_NOT_FOUND"
  | "MIGRATION_FAILED"
  | "RECONCILE_FAILED"
  | "MIGRATION_GRAPH_INVALID"
  | "SCHEMA_REGISTRATION_CONFLICT"
  | "MODE_CONFIGURATION_INVALID";

/** Stored data, a value or a definition breaks the rules of versions and schemas. */
export class SchemaError extends Error {
  override name = "SchemaError";
  declare readonly code: SchemaErrorCode;

  constructor(code: SchemaErrorCode, message: string, cause?: unknown) {
    super(message, { cause });
    this.code = code;
  }
}

export type ReadError = CodecError | SchemaError;

/** Runs users' code. A `SchemaError` passes through; anything else becomes the cause of one. */
export function failingWith<T>(code: SchemaErrorCode, message: string, step: () => T): T {
  try {
    return step();
  } catch (cause) {
    throw cause instanceof SchemaError ? cause : new SchemaError(code, message, cause);
  }
}

/** The result of `step`, or nothing if it throws. */
export function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}
