let registry: FinalizationRegistry<() => void> | undefined;

/** Calls `end` once `target` has been collected, where the runtime can tell. `end` must not hold `target`. */
export function whenCollected(target: object, end: () => void): void {
  registry ??= globalThis.FinalizationRegistry && new FinalizationRegistry((call) => call());
  registry?.register(target, end);
}
