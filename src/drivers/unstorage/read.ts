// Tells what is stored from whatever else a back end may answer with: an Error, or a login page.
import { StorageError } from "../../core/errors.js";
import { type RequestError, readFresh } from "./fresh.js";
import { isEncodedKey, unusedName } from "./names.js";
import type { Unstorage } from "./storage.js";

// unstorage parses any text that looks like JSON, and drops parts of it. Text that starts like this does not.
export const MARK = "text:";

export const isNameTooLong = (error: unknown): boolean => Object(error).code === "ENAMETOOLONG";

const notTheStorage = () =>
  new StorageError("UNAVAILABLE", "Something other than the storage is answering, such as a login page");

/** The item as text, with its mark if it has one. */
async function readItem(storage: Unstorage, name: string): Promise<string | null> {
  const item = (await readFresh(storage, name)) ?? null;
  if (item === null || typeof item === "string") return item;
  const kind = Object.prototype.toString.call(item).slice(8, -1);
  // The file back ends return their errors.
  if (kind === "Error" && isNameTooLong(item)) return null;
  if (kind === "Error") throw item;
  if (/^(Object|Array|Number|Boolean|Date)$/.test(kind)) return JSON.stringify(item);
  throw new StorageError("UNAVAILABLE", `The back end answered with a ${kind} in place of text`);
}

/** Throws if there is an answer even for a name that holds nothing. */
async function demandStorage(storage: Unstorage, near?: string): Promise<void> {
  const answer = await readItem(storage, unusedName(near)).catch((error: unknown) => {
    // A server may allow only the names that it knows.
    const status = (Object(error) as RequestError).response?.status;
    if (status === 400 || status === 401 || status === 403) return null;
    throw error;
  });
  if (answer !== null) throw notTheStorage();
}

const isDoubtful = (item: string | null) => item !== null && !item.startsWith(MARK);

export async function readText(storage: Unstorage, name: string): Promise<string | null> {
  let item = await readItem(storage, name);
  if (isDoubtful(item)) {
    // Other code's value and a damaged file have no mark either.
    await demandStorage(storage, name);
    // The user may have signed in between those two reads.
    const first = item;
    item = await readItem(storage, name);
    if (isDoubtful(item) && item !== first) throw notTheStorage();
  }
  return item?.startsWith(MARK) ? item.slice(MARK.length) : item;
}

export async function listNames(storage: Unstorage): Promise<string[]> {
  let names = await storage.getKeys();
  // The HTTP client turns any answer that is no list into an empty one.
  if (!names.length) {
    await demandStorage(storage);
    names = await storage.getKeys();
  }
  return names.filter(isEncodedKey);
}
