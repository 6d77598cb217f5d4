// Each request of the protocol, with the check of its answer.
import type { Answer } from "./exchange.js";
import { notOurs } from "./failures.js";
import {
  type Changes,
  type Entries,
  type Entry,
  type Outcome,
  type Page,
  type Turn,
  versionIn,
  type Write,
} from "./protocol.js";
import type { Send } from "./session.js";

type Fields = Answer["fields"];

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

const entriesIn = (answer: Answer): Entries => ({
  clock: clockIn(answer),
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
  const { clock, entries } = entriesIn(answer);
  const { more } = answer.fields;
  const hasMovedOn = entries.length > 0 && entries.at(-1)?.key !== after;
  if (typeof more !== "boolean" || (more && !hasMovedOn)) throw malformed(answer);
  return { clock, entries, more };
}

export async function askChanges(send: Send, since: number): Promise<Changes> {
  const answer = await send({ method: "GET", query: { since: `${since}` } });
  if (answer.response.status === 204) return { clock: since, changed: [] };
  const clock = clockIn(answer);
  return { clock, changed: answer.fields.changed === null ? null : listIn(answer, "changed", isChange) };
}

const queryOf = ({ writer, number }: Turn) => ({ writer: quoted(writer), turn: `${number}` });

async function sendWrite(send: Send, { key, version, text, ttl }: Write, turn: Turn): Promise<Outcome> {
  const query: Record<string, string> = { key: quoted(key), ...queryOf(turn) };
  if (ttl !== undefined) query.ttl = `${ttl}`;
  const { response, fields } = await send({
    method: text === null ? "DELETE" : "PUT",
    query,
    headers: version === null ? { "if-none-match": "*" } : { "if-match": `"${version}"` },
    body: text === null ? undefined : quoted(text),
    expected: TURNED_DOWN,
  });
  const status = TURNED_DOWN.find((each) => each === response.status);
  if (status) return { status, error: isText(fields.error) ? fields.error : undefined };
  const made = versionIn(response.headers.get("etag"));
  if (!made) throw notOurs("its ETag is weak or missing, perhaps through a proxy", response);
  return { status: 204, version: made };
}

/** Resolves to an outcome for each write, or to nothing if they are too much for one request. */
export async function sendWrites(send: Send, writes: Write[], turn: Turn): Promise<Outcome[] | undefined> {
  if (writes.length === 1) return [await sendWrite(send, writes[0] as Write, turn)];
  const body = JSON.stringify({ writes });
  const answer = await send({
    method: "POST",
    query: { write: "", ...queryOf(turn) },
    body,
    expected: [413],
  });
  if (answer.response.status === 413) return undefined;
  const outcomes = listIn<Outcome>(answer, "outcomes", isOutcome);
  if (outcomes.length !== writes.length) throw malformed(answer);
  return outcomes;
}

/** The version that each write of that turn has made, if it has. A server that keeps no turns tells of none. */
export async function recallTurn(send: Send, turn: Turn): Promise<(string | undefined)[]> {
  const query = { recall: "", ...queryOf(turn) };
  const { versions } = (await send({ method: "POST", query, body: "{}", expected: [400] })).fields;
  return Array.isArray(versions) ? versions.map((version) => (isVersion(version) ? version : undefined)) : [];
}
