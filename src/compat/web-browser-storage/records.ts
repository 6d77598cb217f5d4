import { toJson } from "../shared/values.js";

/** Two bytes for each UTF-16 unit. */
export const recordSize = (key: string, text: string): number => 2 * (key.length + text.length);

/** Values in memory: as JSON, so that later changes to an object do not reach them, or as they were given. */
export class Records<Value> {
  private readonly records = new Map<string, unknown>();

  constructor(readonly stringify: boolean) {}

  has(key: string): boolean {
    return this.records.has(String(key));
  }

  get(key: string): Value | null {
    if (!this.has(key)) return null;
    const record = this.records.get(String(key));
    return this.stringify ? JSON.parse(record as string) : (record as Value);
  }

  set(key: string, value: Value | undefined): void {
    if (value === undefined) this.delete(key);
    else this.records.set(String(key), this.stringify ? toJson(value) : value);
  }

  delete(key: string): void {
    this.records.delete(String(key));
  }

  keys(): string[] {
    return [...this.records.keys()];
  }

  sizeOf(key: string): number {
    if (!this.has(key)) return 0;
    const record = this.records.get(String(key));
    return recordSize(String(key), this.stringify ? (record as string) : toJson(record));
  }
}
