export interface Limits {
  /** The bytes of one entry's text, as a JSON string. Default: 5 MiB. */
  valueBytes: number;
  /** The length of a key, its namespace included. Default: 512. */
  keyLength: number;
  /** How many entries a user may have. Default: 100,000. */
  userEntries: number;
  /** The bytes of all a user's keys and texts. Default: 100 MiB. */
  userBytes: number;
  /** The bytes of all the bodies that one handler holds at a time. Past it, large ones get 503. Default: 64 MiB. */
  bytesInFlight: number;
}

const DEFAULTS: Limits = {
  valueBytes: 5_242_880,
  keyLength: 512,
  userEntries: 100_000,
  userBytes: 104_857_600,
  bytesInFlight: 67_108_864,
};

export function withDefaults(given: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULTS };
  for (const [name, limit] of Object.entries(given)) {
    if (!Object.hasOwn(DEFAULTS, name)) throw new TypeError(`Holdfast has no limit named "${name}"`);
    if (limit === undefined) continue;
    if (typeof limit !== "number" || !(limit > 0))
      throw new TypeError(`Holdfast needs a number above 0 for limits.${name}`);
    limits[name as keyof Limits] = limit;
  }
  return limits;
}
