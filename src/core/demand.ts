/** Wrong use of the API throws at once. */
export function demand(holds: unknown, what: string): void {
  if (!holds) throw new TypeError(`Holdfast needs ${what}`);
}
