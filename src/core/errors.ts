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
  | "TIMEOUT";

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
