// unstorage reports success for a write that a login page swallowed or a read-only back end ignored, and for a
// file that it could not remove. Only reading back tells.
import { StorageError } from "../../core/errors.js";
import type { BackEnd } from "./storage.js";

/** Between looks at a back end that still shows the old text, in milliseconds. */
const PAUSES = [50, 250, 1200];

/** These throw when a write fails, and may show the old text for a minute after one that did not. */
const LAGGING = /^(cloudflare-kv-|netlify-blobs|vercel-blob)/;

export interface Write {
  backEnd: BackEnd;
  /** `null` for a removal. */
  text: string | null;
  /** What was stored just before, or `undefined` if that could not be read. */
  before: string | null | undefined;
}

export const isReadBack = ({ name = "" }: BackEnd): boolean => !LAGGING.test(name);

/** Resolves once `read` shows that the write took effect. */
export async function confirm({ backEnd, text, before }: Write, read: () => Promise<string | null>) {
  const hasTakenEffect = async () => {
    const found = await read();
    // A third text is another device's, written just after ours. To fail would put ours on top of it again.
    return found === text || (before !== undefined && found !== before);
  };
  if (await hasTakenEffect()) return;
  if (!backEnd.setItem || backEnd.options?.readOnly)
    throw new StorageError("UNSUPPORTED", "The unstorage back end is read-only. Mount one that can write");
  for (const pause of PAUSES) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    if (await hasTakenEffect()) return;
  }
  const what = text === null ? "removal" : "write";
  throw new StorageError("UNAVAILABLE", `The back end accepted the ${what}, but does not show it`);
}
