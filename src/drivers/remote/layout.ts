// The two things that this driver knows of what a store keeps: see docs/format.md.

/** The clear marker of the namespace that `key` is an entry of, if it is one. */
export function markerFor(key: string): string | undefined {
  const root = key.match(/^([^:#]+):/)?.[1];
  return root && `${root}#cleared`;
}

/** When an entry expires, in epoch milliseconds. `transact` is told only the text. */
export function expiryIn(text: string): number | undefined {
  const digits = text.match(/^{"holdfast":1,"expires":(\d+)/)?.[1];
  return digits ? Number(digits) : undefined;
}
