/** A number that no other page picks, in base 36. Tests often fix `Math.random`, so it serves only where `crypto` is missing. */
export function randomId(): string {
  const [high = Math.random() * 2 ** 32, low = Math.random() * 2 ** 32] =
    globalThis.crypto?.getRandomValues?.(new Uint32Array(2)) ?? [];
  return Math.floor(high * 2 ** 9 + (low % 2 ** 9)).toString(36);
}
