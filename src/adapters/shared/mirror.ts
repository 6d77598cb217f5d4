// The key holds copies of an app's state, since the app may change its own objects in place. An object that has not
// changed keeps its copy, so a change costs little more than the objects that are new.
import { isObject, isPlainArray, isPlainObject, MAX_DEPTH } from "../../core/values/contents.js";
import { copyLevel, deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";

type Level = Record<string, unknown>;

interface Known {
  copy: unknown;
  /** Unset for an array, and for what only a codec can look into. */
  names: string[] | undefined;
  /** The last round in which it was found unchanged. */
  round: number;
  /** It is frozen through and through, as immer leaves a state. */
  isFrozen: boolean;
}

/** For a state that is made of proxies. */
export interface Proxies {
  /** What stands behind one, which is quicker to read. */
  unwrap(value: object): unknown;
  /** That object has changed, perhaps without its proxy's knowing. */
  onChanged(value: object): void;
}

const warned = /* @__PURE__ */ new WeakSet<Mirror>();

function warnOfLoss(value: object, mirror: Mirror) {
  try {
    if (process.env.NODE_ENV !== "production") {
      if (warned.has(mirror) || !(value instanceof Map || value instanceof Set) || !value.size) return;
      warned.add(mirror);
      console.warn(
        `Holdfast: JSON stores a ${value.constructor.name} as {}. Give the option codec: rich to keep it`,
      );
    }
  } catch {
    // No bundler has defined `process`.
  }
}

/** Whether plain data is still as it was copied. For all else it says no. It is many times quicker than copying again. */
function isAsCopied(value: unknown, copy: unknown): boolean {
  if (!isObject(value) || !isObject(copy)) return value === copy;
  if (value === copy) return false;
  if (Array.isArray(value)) {
    if (!Array.isArray(copy) || value.length !== copy.length) return false;
    for (let index = 0; index < value.length; index++)
      if (!isAsCopied(value[index], copy[index])) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype || Array.isArray(copy)) return false;
  const names = Object.keys(copy);
  let count = 0;
  for (const name in value) {
    if (name !== names[count++] || !isAsCopied((value as Level)[name], (copy as Level)[name])) return false;
  }
  return count === names.length;
}

export class Mirror {
  /** It has met an instance of a class, whose changes only the key's codec can see. */
  hasBlindSpots = false;
  /** It has met an object that holds itself. */
  hasCycles = false;
  readonly #asJson: boolean;
  readonly #proxies: Proxies | undefined;
  readonly #known = new WeakMap<object, Known>();
  readonly #open: object[] = [];
  #round = 0;
  #trustsFrozen = false;

  /** No copy holds a function. With `asJson` it is all that `JSON.stringify` would keep, as the originals store. */
  constructor(asJson: boolean, proxies?: Proxies) {
    this.#asJson = asJson;
    this.#proxies = proxies;
  }

  /** Any object may have been changed in place since it was last copied. So may a copy, by an updater of the key. */
  invalidate({ trustsFrozen = false } = {}): void {
    this.#round++;
    this.#trustsFrozen = trustsFrozen;
  }

  copy(given: unknown): unknown {
    const value = this.#proxies && isObject(given) ? this.#proxies.unwrap(given) : given;
    if (!isObject(value)) return this.#copyLeaf(value);
    const known = this.#known.get(value);
    if (known && (known.round === this.#round || (known.isFrozen && this.#trustsFrozen))) return known.copy;
    if (known && !this.#proxies && !Object.isFrozen(value) && isAsCopied(value, known.copy))
      return known.copy;
    // A cycle, or too great a depth, is left for the codec to refuse.
    if (this.#open.length > MAX_DEPTH) return value;
    if (this.#open.includes(value)) {
      this.hasCycles = true;
      return value;
    }
    this.#open.push(value);
    try {
      const current = known && this.#isUnchanged(value, known) ? known : this.#learn(value);
      current.round = this.#round;
      current.isFrozen ||= this.#isFrozen(value);
      return current.copy;
    } finally {
      this.#open.pop();
    }
  }

  /** Its parts must have been copied. */
  #isFrozen(value: object): boolean {
    if (!Object.isFrozen(value) || !(isPlainArray(value) || isPlainObject(value))) return false;
    return Object.values(value).every((part) => !isObject(part) || this.#known.get(part)?.isFrozen);
  }

  #copyLeaf(value: unknown) {
    if (typeof value === "function" || typeof value === "symbol") return undefined;
    return this.#asJson && typeof value === "number" && !Number.isFinite(value) ? null : value;
  }

  #copyElement(element: unknown) {
    return this.copy(element) ?? (this.#asJson ? null : this.copy(element));
  }

  #isUnchanged(value: object, { copy, names }: Known): boolean {
    if (isPlainArray(value)) {
      const elements = copy as unknown[];
      const isSame = (element: unknown, index: number) => Object.is(element, this.#copyElement(value[index]));
      return value.length === elements.length && elements.every(isSame);
    }
    if (!names) return equal(copy, this.#copyInstance(value), inAnyOrder);
    let count = 0;
    for (const name in value) {
      if (name !== names[count++] || !Object.is(this.copy((value as Level)[name]), (copy as Level)[name]))
        return false;
    }
    return count === names.length;
  }

  #learn(value: object): Known {
    const known: Known = { copy: undefined, names: undefined, round: 0, isFrozen: false };
    if (isPlainArray(value)) known.copy = copyLevel([...value], (element) => this.#copyElement(element));
    else if (!isPlainObject(value) || (this.#asJson && "toJSON" in value))
      known.copy = this.#copyInstance(value);
    else [known.copy, known.names] = [this.#copyProperties(value), Object.keys(value)];
    this.#known.set(value, known);
    this.#proxies?.onChanged(value);
    return known;
  }

  #copyProperties(value: object): Level {
    const level = copyLevel({ ...value }, (part) => this.copy(part)) as Level;
    for (const name in level) if (level[name] === undefined) delete level[name];
    return level;
  }

  #copyInstance(value: object): unknown {
    if (!this.#asJson) return deepCopy(value, { shared: () => (this.hasBlindSpots = true) });
    const { toJSON } = value as { toJSON?: unknown };
    if (typeof toJSON === "function") return this.copy(toJSON.call(value));
    warnOfLoss(value, this);
    return this.#copyProperties(value);
  }
}
