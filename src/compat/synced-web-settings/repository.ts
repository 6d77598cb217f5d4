import { type SyncStorage, storageTexts } from "../shared/texts.js";
import type { Untyped } from "../shared/values.js";
import { bareView } from "../shared/view.js";
import type { StoredSetting } from "./stored-settings.js";
import { type OnChangeCallback, SubscriptionManager } from "./subscriptions.js";

export interface SettingDefinition<T> {
  type: new (defaultValue: T, callbacks?: OnChangeCallback<T>[]) => StoredSetting<T>;
  defaultValue: T;
  /** Called on each assignment and `delete`, before the subscribers. */
  callbacks?: readonly OnChangeCallback<T>[];
}

export interface RepositoryOptions<Values> {
  storage: SyncStorage;
  /** Put before each name, with no separator. */
  prefix?: string;
  settings: { [Name in keyof Values]: SettingDefinition<Values[Name]> };
}

/** Typed settings as the properties of one object. The name keeps the original's spelling. */
export class SettingsRespository<Values extends object = Record<string, Untyped>> {
  /** Each read, assignment and `delete` goes to storage. */
  readonly settings: Values;
  readonly subscriptions: SubscriptionManager<Values> = new SubscriptionManager();

  constructor({ storage, prefix, settings }: RepositoryOptions<Values>) {
    const texts = storageTexts(storage);
    const keyOf = (name: string) => (prefix ?? "") + name;
    const known = new Map<string, StoredSetting<unknown>>();
    for (const [name, definition] of Object.entries<SettingDefinition<unknown>>(settings as Untyped)) {
      if (typeof definition?.type !== "function") {
        throw new TypeError(`The setting "${name}" needs a type, such as StoredString`);
      }
      // A type of the app's own may declare the list as mutable.
      const callbacks = definition.callbacks as OnChangeCallback<unknown>[] | undefined;
      known.set(name, new definition.type(definition.defaultValue, callbacks));
    }

    const announce = (name: string, value: Untyped) => {
      known.get(name)?.handleChange(value);
      this.subscriptions.notifySubscribers(name as keyof Values, value);
    };

    this.settings = bareView({
      names: () => [...known.keys()],
      get: (name) => known.get(name)?.decode(texts.get(keyOf(name))),
      set(name, value) {
        const setting = known.get(name);
        if (!setting) throw new TypeError(`There is no setting named "${name}"`);
        texts.set(keyOf(name), setting.encode(value));
        announce(name, value);
      },
      remove(name) {
        if (!known.has(name)) return;
        texts.remove(keyOf(name));
        announce(name, undefined);
      },
    });
  }
}
