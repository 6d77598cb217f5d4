import { Topics } from "../shared/listeners.js";
import type { Untyped } from "../shared/values.js";

/** Hears what was assigned, and `undefined` after a `delete`. */
export type OnChangeCallback<T> = (value: T) => void;

/** The subscribers of each setting. */
export class SubscriptionManager<Values extends object = Record<string, Untyped>> {
  private readonly topics = new Topics<Untyped>();

  /** Returns a function that cancels. */
  subscribe<Name extends keyof Values>(name: Name, callback: OnChangeCallback<Values[Name]>): () => void {
    return this.topics.add(name, callback);
  }

  /** Returns one function that cancels them all. */
  batchSubscribe(callbacks: { [Name in keyof Values]?: OnChangeCallback<Values[Name]> }): () => void {
    const cancels = (Object.keys(callbacks) as (keyof Values)[]).map((name) => {
      const callback = callbacks[name];
      return callback && this.subscribe(name, callback);
    });
    return () => {
      for (const cancel of cancels) cancel?.();
    };
  }

  notifySubscribers<Name extends keyof Values>(name: Name, value: Values[Name] | undefined): void {
    this.topics.emit(name, value);
  }

  clear(): void {
    this.topics.clear();
  }
}
