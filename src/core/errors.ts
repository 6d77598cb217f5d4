export type ErrorCode =
  | "QUOTA"
  | "UNAVAILABLE"
  | "TOO_LARGE"
  | "UNSERIALIZABLE"
  | "INVALID"
  | "CORRUPT"
  | "NEWER"
  | "MIGRATION_FAILED"
  | "UPDATER_FAILED"
  | "UNSUPPORTED"
  | "TIMEOUT"
  | "CONFLICT";

/** Trouble with storage or data. A driver or codec throws one to choose the code; the store adds the key. */
export class StorageError extends Error {
  override name = "StorageError";
  declare readonly code: ErrorCode;
  /** The name of the key concerned, or "" where there is none. */
  declare readonly key: string;

  constructor(code: ErrorCode, message: string, options?: { key?: string; cause?: unknown }) {
    super(message, options);
    this.code = code;
    this.key = options?.key ?? "";
  }
}

/** Matches the `name` of the error for a full storage. Older Firefox says NS_ERROR_DOM_QUOTA_REACHED. */
export const QUOTA_NAME = /quota/i;

/** For whoever writes the app, so a production build drops them. */
const CURES: Partial<Record<ErrorCode, string>> = {
  QUOTA: "Free some storage, then call flush()",
  UNAVAILABLE: "Once that is mended, call flush()",
  INVALID: "Fix the value or the schema",
  CORRUPT: "The next write backs it up",
  MIGRATION_FAILED: "Fix the migration",
  UPDATER_FAILED: "Fix the updater",
};

function cureFor(code: ErrorCode, cause: unknown): string {
  try {
    if (process.env.NODE_ENV !== "production") {
      // The second sentence of one of our messages is its cure.
      const hasCure = code === "UNAVAILABLE" && cause instanceof StorageError && cause.message.includes(". ");
      const stop = `${Object(cause).message}`.endsWith(".") ? "" : ".";
      return CURES[code] && !hasCure ? `${stop} ${CURES[code]}` : "";
    }
  } catch {
    // No bundler has defined `process`.
  }
  return "";
}

/** Gives anything thrown the key's name, a code (`fallback`, unless the cause tells better) and a cure. */
export function toStorageError(cause: unknown, fallback: ErrorCode, key: string): StorageError {
  const { name = "", message = cause } = Object(cause) as Partial<Error>;
  const coded = cause instanceof StorageError;
  const code = coded ? cause.code : QUOTA_NAME.test(name) ? "QUOTA" : fallback;
  // Chromium's IndexedDB gives its quota error no message.
  const text = `${code} at "${key}": ${String(message) || (code === "QUOTA" ? "Storage is full" : name)}${cureFor(code, cause)}`;
  return new StorageError(code, text, { key, cause: (coded && cause.cause) || cause });
}

/** Runs a step of users' code, so that whatever it throws carries `code`. */
export function failingAs<T>(code: ErrorCode, step: () => T): T {
  try {
    return step();
  } catch (cause) {
    throw cause instanceof StorageError ? cause : new StorageError(code, String(cause), { cause });
  }
}

/** Returns what stands in for an `onError`: the console, once for each code. */
export function loggingOnce(): (error: StorageError) => void {
  const logged = new Set<ErrorCode>();
  return (error) => {
    if (!logged.has(error.code)) console[error.code === "CONFLICT" ? "warn" : "error"](error);
    logged.add(error.code);
  };
}

/** Calls a listener. One that throws must neither silence the others nor break a write. */
export function callSafely(listener: () => void): void {
  try {
    listener();
  } catch (error) {
    console.error(error);
  }
}
