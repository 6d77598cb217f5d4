// Typed usage. test/drop-ins-types.test.ts compiles this same text against the real package.
import {
  CachedStorage,
  type CachedStorageOptions,
  LocalStorage,
  type LocalStorageOptions,
  MemoryStorage,
  type MemoryStorageOptions,
  type OnChangeListener,
  type Storage,
} from "holdfast/compat/web-browser-storage";
import * as cache from "holdfast/compat/web-browser-storage/cache";
import { expectTypeOf, test } from "vitest";

const flushDelay = 1;
const memoryOptions: MemoryStorageOptions = { emulateSerialize: true };
const local = new LocalStorage<number>();
const memory = new MemoryStorage<number>(memoryOptions);
const cached = new cache.CachedStorage<number>({ storage: local, flushDelay });

test("set needs no value", () => {
  const storage: Storage<number> = local;
  expectTypeOf([storage.set("k"), local.set("k"), memory.set("k"), cached.set("k")]).items.toBeVoid();
});

test("a listener has a named type", () => {
  const listener: OnChangeListener<number> = ({ value }) => expectTypeOf(value ?? 0).toBeNumber();
  listener({ key: "k" });
  for (const storage of [local, memory, cached]) storage.onExternalChange(listener);
  local.onExternalChange((change) => expectTypeOf(change).toExtend<Record<string, unknown>>());
  local.onExternalChange(({ value }) => expectTypeOf(value ?? 0).toBeNumber());
});

test("the other classes stand in for a LocalStorage", () => {
  expectTypeOf(memory).toExtend<LocalStorage<number>>();
  expectTypeOf(cached).toExtend<LocalStorage<number>>();
});

test("a cache goes on a storage of the app's own, or of another type", () => {
  interface Own extends Omit<Storage, "onExternalChange"> {
    onExternalChange(listener: OnChangeListener<any>): () => void;
  }
  const options: CachedStorageOptions<string> = { storage: {} as Own, flushDelay };
  expectTypeOf(new CachedStorage(options).get("k") ?? "").toBeString();
  expectTypeOf(new CachedStorage<string>({ storage: local, flushDelay }).get("k") ?? "").toBeString();
});

test("the classes can be extended", () => {
  class Counted extends CachedStorage<number> {
    flushes = 0;
    override flush() {
      this.flushes++;
      super.flush();
    }
  }
  class Prefixed<Value> extends LocalStorage<Value> {
    private readonly options = { prefix: "app." };
    override get(key: string) {
      return super.get(this.options.prefix + key);
    }
  }
  expectTypeOf(new Counted({ storage: new Prefixed<number>(), flushDelay }).flushes).toBeNumber();
  expectTypeOf(Prefixed.isAvailable()).toBeBoolean();
});

test("a LocalStorage's callbacks read their details", () => {
  const options: LocalStorageOptions = {
    log: (event, { key }) => console.log(event, key),
    onFull: ({ error }) => console.log(error.name),
  };
  expectTypeOf(new LocalStorage<number>(options).keys()).toEqualTypeOf<string[]>();
});
