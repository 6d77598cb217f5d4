import { callSafely } from "../../core/errors.js";

/** Listeners, called in the order of their arrival. One that throws does not silence the rest. */
export class Listeners<T> {
  // Boxed, so that one function can be added twice and each cancelled by itself.
  private readonly entries = new Set<{ listener(value: T): void }>();

  get size(): number {
    return this.entries.size;
  }

  add(listener: (value: T) => void): () => void {
    const entry = { listener };
    this.entries.add(entry);
    return () => void this.entries.delete(entry);
  }

  /** A listener added meanwhile waits for the next value; one cancelled meanwhile is not called. */
  emit(value: T): void {
    for (const entry of [...this.entries]) {
      const { listener } = entry;
      if (this.entries.has(entry)) callSafely(() => listener(value));
    }
  }

  clear(): void {
    this.entries.clear();
  }
}

/** Listeners by name. */
export class Topics<T> {
  private readonly topics = new Map<PropertyKey, Listeners<T>>();

  get size(): number {
    return this.topics.size;
  }

  add(name: PropertyKey, listener: (value: T) => void): () => void {
    const listeners = this.topics.get(name) ?? new Listeners<T>();
    this.topics.set(name, listeners);
    const cancel = listeners.add(listener);
    return () => {
      cancel();
      if (!listeners.size && this.topics.get(name) === listeners) this.topics.delete(name);
    };
  }

  emit(name: PropertyKey, value: T): void {
    this.topics.get(name)?.emit(value);
  }

  emitToAll(value: T): void {
    for (const listeners of [...this.topics.values()]) listeners.emit(value);
  }

  clear(): void {
    for (const listeners of this.topics.values()) listeners.clear();
    this.topics.clear();
  }
}
