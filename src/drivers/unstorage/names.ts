// The names under which unstorage holds our keys.
import type { Unstorage } from "./storage.js";

// unstorage reads ":" and "/" as folders and cuts a key at "?", and a file system may ignore case.
// So `app:fontSize` is stored as `app~font_size`, and any other character as a dot and four hex digits.
export const encodeKey = (key: string): string =>
  key.replace(/[^a-z\d-]/g, (unit) => {
    if (unit === ":") return "~";
    if (/[A-Z]/.test(unit)) return `_${unit.toLowerCase()}`;
    return `.${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });

export const decodeKey = (name: string): string =>
  name.replace(/~|_([a-z])|\.([\da-f]{4})/g, (_, letter?: string, hex?: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (letter?.toUpperCase() ?? ":"),
  );

export const isEncodedKey = (name: string): boolean => encodeKey(decodeKey(name)) === name;

/** A name that no key is stored under. It starts like `name`, for a server that grants access by prefix. */
export const unusedName = (name = "holdfast"): string => `${name}.none`;

/**
 * What `prefixStorage` puts before each name. Its `watch` and `getMount` deal in whole names, and it tells its
 * prefix only by where a mount ends up. The mount is gone again before any other code runs.
 */
export function prefixOf(storage: Unstorage): string {
  const place = unusedName();
  // A storage that is being watched would keep whatever `watch` resolves to.
  const marker = { watch: () => new Promise(() => {}) };
  storage.mount?.(place, marker);
  const base = storage.getMounts?.().find(({ driver }) => driver === marker)?.base ?? "";
  storage.unmount?.(place, false);
  return base.slice(0, -`${place}:`.length);
}
