// What an answer that is not the one asked for means for a key's status.
import { type ErrorCode, StorageError } from "../../core/errors.js";

/** A failure that may pass with nothing done about it, so that it is worth trying again. */
export class PassingError extends StorageError {}

const REFUSALS: Partial<Record<number, [ErrorCode, string]>> = {
  401: ["UNAVAILABLE", "Nobody is signed in"],
  403: ["UNAVAILABLE", "The server forbids this"],
  409: ["UNAVAILABLE", "Another user has signed in, who needs a new driver and store"],
  413: ["TOO_LARGE", "The server takes nothing this large"],
  507: ["QUOTA", "The user's room on the server is full"],
};

/** `detail` is the server's own word on it, if it gave one. */
export function refusal(status: number, detail?: unknown, cause?: Response): StorageError {
  const said = typeof detail === "string" ? `HTTP ${status}: ${detail.slice(0, 200)}` : `HTTP ${status}`;
  const known = REFUSALS[status];
  if (known) return new StorageError(known[0], `${known[1]} (${said})`, { cause });
  if (status === 429) return new PassingError("UNAVAILABLE", `The server is busy (${said})`, { cause });
  if (status === 408 || status >= 500)
    return new PassingError("UNAVAILABLE", `The server failed (${said})`, { cause });
  return new StorageError("UNAVAILABLE", `The server refused the request (${said}). Check the url`, {
    cause,
  });
}

export const notOurs = (sign: string, cause?: Response): StorageError =>
  new StorageError("UNAVAILABLE", `The answer is not from Holdfast's handler: ${sign}`, { cause });
