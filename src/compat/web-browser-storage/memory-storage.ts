import { Listeners } from "../shared/listeners.js";
import type { Untyped } from "../shared/values.js";
import { Records } from "./records.js";
import type { ExternalChange, Storage } from "./types.js";

export interface MemoryStorageOptions {
  /** `false` keeps values as they are, Dates included. Default: they pass through JSON. */
  stringifyStoredValues?: boolean;
  /** Another name for `stringifyStoredValues`. */
  emulateSerialize?: boolean;
}

type Id = string | number;

/** What a storage and its shared instances have in common. */
interface Shared<Value> {
  records: Records<Value>;
  listeners: Listeners<[from: Id, change: ExternalChange<Value>]>;
}

/** A stand-in for `LocalStorage`, whose shared instances act as tabs. */
export class MemoryStorage<Value = Untyped> implements Storage<Value> {
  static isAvailable(): boolean {
    return true;
  }

  readonly stringifyStoredValues: boolean;
  private shared: Shared<Value>;
  private id?: Id;

  constructor({ emulateSerialize, stringifyStoredValues = emulateSerialize }: MemoryStorageOptions = {}) {
    this.stringifyStoredValues = stringifyStoredValues !== false;
    this.shared = { records: new Records(this.stringifyStoredValues), listeners: new Listeners() };
  }

  /** A storage on the same data. Its writes are announced at once to the instances with other ids. */
  createSharedInstance(id: Id): MemoryStorage<Value> {
    if (!id && id !== 0) throw new TypeError("createSharedInstance() needs an id");
    const instance = new MemoryStorage<Value>({ stringifyStoredValues: this.stringifyStoredValues });
    instance.shared = this.shared;
    instance.id = id;
    return instance;
  }

  getData(): Record<string, Value> {
    return Object.fromEntries(this.keys().map((key) => [key, this.get(key) as Value]));
  }

  /** Replaces all values, and announces nothing. */
  setData(data: Record<string, Value>): void {
    const records = new Records<Value>(this.stringifyStoredValues);
    for (const [key, value] of Object.entries(data)) records.set(key, value);
    this.shared.records = records;
  }

  get(key: string): Value | null {
    return this.shared.records.get(key);
  }

  set(key: string, value?: Value | undefined): void {
    const { records, listeners } = this.shared;
    if (this.id === undefined) {
      records.set(key, value);
      return;
    }
    const prevValue = records.get(key);
    records.set(key, value);
    listeners.emit([this.id, { key, value: records.get(key), prevValue }]);
  }

  has(key: string): boolean {
    return this.shared.records.has(key);
  }

  delete(key: string): void {
    this.set(key, undefined);
  }

  keys(): string[] {
    return this.shared.records.keys();
  }

  getRecordSize(key: string): number {
    return this.shared.records.sizeOf(key);
  }

  onExternalChange(listener: (change: ExternalChange<Value>) => void): () => void {
    return this.shared.listeners.add(([from, change]) => {
      if (this.id !== undefined && from !== this.id) listener(change);
    });
  }
}
