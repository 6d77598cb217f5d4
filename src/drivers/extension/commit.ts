// The conditional write that chrome.storage lacks. It runs in the extension's own origin, under a Web Lock.
import { type Area, readItems, storageArea, type Text } from "./chrome.js";
import { checkSize, type Failure, keepPace, toFailure } from "./limits.js";

/** With `expected`, it is made only if the item holds one of those texts. */
export interface Write {
  name: string;
  text: Text;
  expected?: Text[];
}

/** `false` if the item held another text than was expected. */
export type Outcome = boolean | Failure;

type Item = [name: string, text: string];

/** Stores as many of the items as fit, in few calls. Resolves to the failures of the others, by name. */
async function setAll(area: Area, changed: Item[], stored: Map<string, string>) {
  const failures = new Map<string, Failure>();
  const growth = ([name, text]: Item) => text.length - (stored.get(name)?.length ?? -name.length);
  // What needs the most room goes last, so that it cannot fail the rest.
  let items = changed.sort((a, b) => growth(a) - growth(b));
  let count = items.length;
  while (items[0]) {
    try {
      await storageArea(area).set(Object.fromEntries(items.slice(0, count)));
      items = items.slice(count);
    } catch (error) {
      if (count > 1) count >>= 1;
      else {
        // Those after it need more room. But a new item may have met the limit on items, which old ones cannot.
        const isNew = !stored.has((items[0] as Item)[0]);
        for (const [name] of items)
          if (!isNew || !stored.has(name)) failures.set(name, toFailure(error, area));
        items = items.filter(([name]) => !failures.has(name));
        count = items.length;
      }
    }
  }
  return failures;
}

async function apply(area: Area, writes: Write[]): Promise<Outcome[]> {
  const names = writes.map(({ name }) => name);
  const stored = await readItems(area, names);
  const next = new Map<string, Text>(stored);
  const outcomes = writes.map(({ name, text, expected }): Outcome => {
    if (expected && !expected.includes(next.get(name) ?? null)) return false;
    const tooLarge = text !== null && checkSize(area, name, text);
    if (!tooLarge) next.set(name, text);
    return tooLarge || true;
  });

  // Removals go first, since they free room.
  const removed = [...stored.keys()].filter((name) => next.get(name) === null);
  if (removed[0]) await storageArea(area).remove(removed);
  const changed = [...next].filter(([name, text]) => text !== null && text !== stored.get(name));
  const failures = await setAll(area, changed as Item[], stored);
  return outcomes.map(
    (outcome, index) => (outcome === true && failures.get(names[index] as string)) || outcome,
  );
}

/** The writes that wait for each area's lock. They share one turn. */
const waiting: Partial<Record<Area, { writes: Write[]; done: Promise<Outcome[]> }>> = {};

function nextTurn(area: Area) {
  const writes: Write[] = [];
  const done = navigator.locks
    .request(`holdfast:extension:${area}`, async () => {
      if (area === "sync") await keepPace();
      waiting[area] = undefined;
      return apply(area, writes);
    })
    .finally(() => {
      if (waiting[area]?.writes === writes) waiting[area] = undefined;
    });
  return { writes, done };
}

export async function commit(area: Area, writes: Write[]): Promise<Outcome[]> {
  waiting[area] ??= nextTurn(area);
  const turn = waiting[area];
  const start = turn.writes.length;
  for (const write of writes) turn.writes.push(write);
  return (await turn.done).slice(start, start + writes.length);
}
