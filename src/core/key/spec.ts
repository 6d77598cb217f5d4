import type { Driver } from "../driver.js";
import type { ErrorCode, StorageError } from "../errors.js";
import type { Format } from "../format/format.js";
import type { Steps } from "../steps.js";
import type { KeyOptions } from "../store/options.js";

/** What a cell is made from. The native store and each drop-in fill this in their own way. */
export interface CellSpec<T> {
  name: string;
  storageKey: string;
  options: Pick<KeyOptions<T>, "delay" | "ttl" | "sync" | "onNewer">;
  driver: Driver;
  format: Format<T>;
  /** Returns a value that nobody else holds. */
  makeDefault(error?: StorageError): T;
  /** Gives a value that was changed in place a new identity. */
  renew(value: T): T;
  /** Words a failure, since the cure depends on the API. */
  toError(cause: unknown, fallback: ErrorCode, name: string): StorageError;
  /** Default: the console, once per code. */
  onError?(error: StorageError): void;
  /** Called after each write that changed storage. */
  onWrite?(storageKey: string, text: string | null): void;
  /** Keeps text that could not be read, before it is overwritten. */
  backUp?(text: string): Steps;
  /** A number that grows when any tab clears this key; `NaN` if it cannot be read. */
  clearedAt?(): Steps<number>;
}
