// Each request of the protocol, with the check of its answer.
import { type Answer, isOurs, type Line, notOurs } from "./link.js";
import {
  type Changes,
  type Comparison,
  type Differences,
  type Entries,
  type Entry,
  MAX_BATCH_BYTES,
  type Outcome,
  type Page,
  type Standing,
  type Turn,
  versionIn,
  type Write,
  type Written,
} from "./protocol.js";

type Fields = Answer["fields"];
type Send = Line["send"];

/** Unlike a bare URL, JSON has a way to write a lone surrogate. */
const quoted = JSON.stringify;

/** The statuses with which a write is turned down for what it is. Nothing was stored. */
const TURNED_DOWN = [412, 413, 507] as const;

const isText = (value: unknown) => typeof value === "string";
const isVersion = (value: unknown) => isText(value) && !!versionIn(`"${value}"`);
const isEntry = ({ key, version, text }: Fields) =>
  isText(key) &&
  (text === null ? version === null || isVersion(version) : isText(text) && isVersion(version));
const isChange = ({ key, version }: Fields) => isText(key) && isVersion(version);
const isOutcome = ({ status, version }: Fields) =>
  status === 204 ? isVersion(version) : TURNED_DOWN.some((each) => each === status);

const malformed = ({ response }: Answer) => notOurs("its body is not what was asked for", response);

function listIn<T>(answer: Answer, name: string, isItem: (item: Fields) => boolean): T[] {
  const list = answer.fields[name];
  if (!Array.isArray(list) || !list.every((item) => isItem(Object(item)))) throw malformed(answer);
  return list;
}

function clockIn(answer: Answer): number {
  const { clock } = answer.fields;
  if (typeof clock !== "number") throw malformed(answer);
  return clock;
}

/** For what a handler of release 54f1b8e does not tell. */
const numberOrNothing = (value: unknown) => (typeof value === "number" ? value : undefined);

const entriesIn = (answer: Answer): Entries => ({
  clock: clockIn(answer),
  removed: numberOrNothing(answer.fields.removed),
  entries: listIn<Entry>(answer, "entries", isEntry),
});

/** The answer may leave out keys for which it has no room. */
export const askEntries = async (send: Send, keys: string[]): Promise<Entries> =>
  entriesIn(await send({ method: "POST", query: { read: "" }, body: JSON.stringify({ keys }) }));

export interface Listing {
  prefix: string;
  /** Leaves each text empty. */
  keysOnly?: boolean;
}

export async function askPage(send: Send, { prefix, keysOnly }: Listing, after?: string): Promise<Page> {
  const query: Record<string, string> = { [keysOnly ? "keys" : "entries"]: quoted(prefix) };
  if (after !== undefined) query.after = quoted(after);
  const answer = await send({ method: "GET", query });
  const { clock, entries, removed } = entriesIn(answer);
  const { more } = answer.fields;
  const hasMovedOn = entries.length > 0 && entries.at(-1)?.key !== after;
  if (typeof more !== "boolean" || (more && !hasMovedOn)) throw malformed(answer);
  return { clock, entries, removed, more };
}

export async function askChanges(send: Send, since: number): Promise<Changes> {
  const answer = await send({ method: "GET", query: { since: `${since}` } });
  if (answer.response.status === 204) return { clock: since, changed: [] };
  const { changed, kept, swept } = answer.fields;
  return {
    clock: clockIn(answer),
    changed: changed === null ? null : listIn(answer, "changed", isChange),
    kept: numberOrNothing(kept),
    swept: numberOrNothing(swept),
  };
}

export async function askStanding(send: Send, writer: string): Promise<Standing> {
  const answer = await send({ method: "GET", query: { standing: quoted(writer) } });
  const { turn } = answer.fields;
  if (typeof turn !== "number") throw malformed(answer);
  return { clock: clockIn(answer), turn };
}

export async function askDifferences(send: Send, comparison: Comparison): Promise<Differences> {
  const answer = await send({ method: "POST", query: { compare: "" }, body: JSON.stringify(comparison) });
  const found = entriesIn(answer);
  const { more, differing } = answer.fields;
  const hasMovedOn = Number(found.entries.at(-1)?.version) > comparison.after;
  if (typeof more !== "boolean" || !Array.isArray(differing) || (more && !hasMovedOn))
    throw malformed(answer);
  return { ...found, more, differing };
}

const queryOf = ({ writer, number }: Turn) => ({ writer: quoted(writer), turn: `${number}` });

/** The version that each write of that turn has made, if it has. A server that keeps no turns tells of none. */
export async function recallTurn(send: Send, turn: Turn): Promise<(string | undefined)[]> {
  const query = { recall: "", ...queryOf(turn) };
  const { versions } = (await send({ method: "POST", query, body: "{}", expected: [400] })).fields;
  return Array.isArray(versions) ? versions.map((version) => (isVersion(version) ? version : undefined)) : [];
}

const outcomeOf = (version: string | undefined): Outcome =>
  version ? { status: 204, version } : { status: 412 };
const errorIn = ({ fields }: Answer) => (isText(fields.error) ? fields.error : undefined);

/** How a handler of release 54f1b8e refuses a `POST` of a value that it would take as a `PUT`. */
const isPastFirstLimit = (answer: Answer) =>
  !isOurs(answer) && errorIn(answer) === `The limit is ${MAX_BATCH_BYTES} bytes`;

/** An edge may judge `If-Match` itself, or weaken the `ETag`. So the handler is asked what it has made of the turn. */
async function put(send: Send, { key, version, text, ttl }: Write, turn: Turn): Promise<Outcome> {
  const query: Record<string, string> = { key: quoted(key), ...queryOf(turn) };
  if (ttl !== undefined) query.ttl = `${ttl}`;
  const answer = await send({
    method: "PUT",
    query,
    headers: version === null ? { "if-none-match": "*" } : { "if-match": `"${version}"` },
    body: quoted(text),
    expected: TURNED_DOWN,
  });
  const [made] = await recallTurn(send, turn);
  const status = TURNED_DOWN.find((each) => each === answer.response.status);
  return status && !made ? { status, error: errorIn(answer) } : outcomeOf(made);
}

/** Also asks for `keys`, which the answer may leave out. Resolves to nothing if the writes are too many for one request. */
export async function sendWrites(
  send: Send,
  writes: Write[],
  keys: string[],
  turn: Turn,
): Promise<Written | undefined> {
  const answer = await send({
    method: "POST",
    query: { write: "", ...queryOf(turn) },
    body: JSON.stringify({ writes, keys }),
    expected: [413],
  });
  if (answer.response.status !== 413) {
    const outcomes = listIn<Outcome>(answer, "outcomes", isOutcome);
    if (outcomes.length !== writes.length) throw malformed(answer);
    return { outcomes, found: answer.fields.entries ? entriesIn(answer) : undefined };
  }

  const only = writes.length === 1 ? writes[0] : undefined;
  if (only && isPastFirstLimit(answer)) return { outcomes: [await put(send, only, turn)] };
  // A proxy may say this of a request that it has passed on.
  const made = isOurs(answer) ? [] : await recallTurn(send, turn);
  if (made.length) return { outcomes: writes.map((_, index) => outcomeOf(made[index])) };
  return only && { outcomes: [{ status: 413, error: errorIn(answer) }] };
}
