interface BackEnd {
  name?: string;
  options?: { readOnly?: boolean };
  setItem?: unknown;
}

/** What the driver uses of an unstorage `Storage`. */
export interface Unstorage {
  getItem(key: string, options?: { headers?: Record<string, string> }): Promise<unknown>;
  setItem(key: string, value: string, options?: { ttl?: number }): Promise<void>;
  removeItem(key: string): Promise<void>;
  getKeys(): Promise<string[]>;
  getMount(key: string): { driver: BackEnd };
  watch(callback: (event: string, key: string) => void): Promise<() => unknown>;
  getMounts?(): { base: string; driver: unknown }[];
  mount?(base: string, driver: object): unknown;
  unmount?(base: string, dispose: boolean): unknown;
}
