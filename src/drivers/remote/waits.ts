export const sleep = (delay: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, delay));

/** A delay that doubles with each try, up to `longest`. Half of it is left to chance, which parts rivals. */
export const backOff = (tries: number, first: number, longest: number): number =>
  (Math.min(first * 2 ** tries, longest) * (1 + Math.random())) / 2;

/** A key gets from one call of its driver to the next in about half as many. */
const MICROTASKS = 40;

/** Resolves once the work that this task has set off is done. A timer would take a second in a hidden tab. */
export async function endOfMoment(): Promise<void> {
  for (let turn = 0; turn < MICROTASKS; turn++) await undefined;
}
