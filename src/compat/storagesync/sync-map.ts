type Source = readonly [key: string, path: string];

/** Makes the key `alias` mirror the part of a source key at a dotted path. */
export type SyncRule = readonly [source: Source, alias: string];

/** A rule, in either direction. */
export type SyncRequirement = SyncRule | readonly [alias: string, source: Source];

const isRule = (rule: SyncRule) =>
  Array.isArray(rule) &&
  Array.isArray(rule[0]) &&
  [rule[0][0], rule[0][1], rule[1]].every((part) => typeof part === "string");

/** The rules, followed by each of them reversed. */
export class SyncMap extends Array<SyncRequirement> {
  // `map` and `filter` would otherwise call this constructor with a length.
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }

  /** The rules as they were given. */
  declare readonly original: readonly SyncRule[];

  constructor(rules: readonly SyncRule[] = []) {
    super();
    if (!Array.isArray(rules) || !rules.every(isRule)) {
      throw new TypeError('SyncMap needs an array of rules, each as [["sourceKey", "a.path"], "aliasKey"]');
    }
    Object.defineProperty(this, "original", { value: rules });
    this.push(...rules, ...rules.map(([source, alias]) => [alias, source] as const));
  }

  /** The entries whose left side names `key`. */
  syncRequirementsFor(key: string): SyncRequirement[] {
    return this.filter(([from]) => (typeof from === "string" ? from : from[0]) === key);
  }
}
