// The requests of the protocol, for a user who is known: see ../protocol.ts.
import {
  type Entries,
  type Entry,
  isMarker,
  MAX_BATCH_BYTES,
  type Outcome,
  type Page,
  type Write,
} from "../protocol.js";
import type { WithBody } from "./body.js";
import {
  asComparison,
  asCount,
  asKeys,
  asText,
  asTtl,
  asWrite,
  asWriter,
  batchIn,
  conditionIn,
  parameter,
  turnIn,
} from "./inputs.js";
import type { Limits } from "./limits.js";
import { Refusal, type Reply } from "./reply.js";
import { ANSWER_BYTES, type HandlerStorage, type Result } from "./storage.js";

export interface Call {
  request: Request;
  query: URLSearchParams;
  user: string;
  storage: HandlerStorage;
  limits: Limits;
  withBody: WithBody;
}

/** JSON takes at most six bytes for a character. */
const MOST_BYTES = 6;
const jsonBytes = (value: unknown) => new TextEncoder().encode(JSON.stringify(value)).length;

/**
 * Hosts cap their answers, so one stops before the entry that would overflow it, unless that is its first. Clear
 * markers do not count as first: a driver puts them before the keys that it wants.
 */
function thatFit(entries: Entry[]): Entry[] {
  const most = entries.reduce(
    (sum, { key, text }) => sum + 64 + MOST_BYTES * (key.length + (text?.length ?? 0)),
    0,
  );
  const first = entries.findIndex(({ key }) => !isMarker(key));
  if (most <= ANSWER_BYTES || first === entries.length - 1) return entries;
  let bytes = 0;
  const overflowing = entries.findIndex((entry, index) => {
    bytes += jsonBytes(entry) + 1;
    return bytes > ANSWER_BYTES && index > Math.max(first, 0);
  });
  return overflowing < 0 ? entries : entries.slice(0, overflowing);
}

function pageThatFits(page: Page): Page {
  const entries = thatFit(page.entries);
  return { ...page, entries, more: page.more || entries.length < page.entries.length };
}

async function readKeys({ user, storage }: Call, keys: string[]): Promise<Entries> {
  const found = await storage.read(user, [...new Set(keys)]);
  return { ...found, entries: thatFit(found.entries) };
}

const read = (call: Call): Promise<Reply> =>
  call.withBody(MAX_BATCH_BYTES, async (body) => ({
    status: 200,
    body: await readKeys(call, asKeys(batchIn(body, "keys"))),
  }));

async function list({ query, user, storage }: Call, what: "keys" | "entries"): Promise<Reply> {
  const prefix = asText(parameter(query, what), what);
  const after = query.has("after") ? asText(parameter(query, "after"), "after") : null;
  const page = await storage.list(user, { prefix, after, keysOnly: what === "keys" });
  return { status: 200, body: pageThatFits(page) };
}

async function changes({ query, user, storage }: Call): Promise<Reply> {
  const since = asCount(parameter(query, "since"), "since");
  const body = await storage.changes(user, since);
  return body.clock === since ? { status: 204 } : { status: 200, body };
}

async function standing({ query, user, storage }: Call): Promise<Reply> {
  return { status: 200, body: await storage.standing(user, asWriter(parameter(query, "standing"))) };
}

const compare = ({ user, storage, withBody }: Call): Promise<Reply> =>
  withBody(MAX_BATCH_BYTES, async (body) => ({
    status: 200,
    body: pageThatFits(await storage.compare(user, asComparison(body))),
  }));

/** A request that arrives too late has no results. */
function outcomeOf(result: Result | undefined, { userEntries, userBytes }: Limits): Outcome {
  if (!result || result === "conflict") return { status: 412 };
  if (result === "full")
    return { status: 507, error: `The limits are ${userEntries} entries and ${userBytes} bytes` };
  return { status: 204, version: result.version };
}

const tooLong = ({ keyLength }: Limits) => `The limit is ${keyLength} characters in a key`;

/** How pages of release 54f1b8e write a single entry. */
async function writeOne({ request, query, user, storage, limits, withBody }: Call): Promise<Reply> {
  const key = asText(parameter(query, "key"), "key");
  if (key.length > limits.keyLength) throw new Refusal(413, tooLong(limits));
  const version = conditionIn(request.headers);
  const ttl = asTtl(parameter(query, "ttl"));
  const store = (text: string | null) =>
    storage.write(user, [{ key, version, text, ttl }], limits, turnIn(query));
  const [result] = await (request.method === "PUT"
    ? withBody(limits.valueBytes, (body) => store(asText(body, "The body")))
    : store(null));
  const outcome = outcomeOf(result, limits);
  if (outcome.status === 204) return { status: 204, headers: { etag: `"${outcome.version}"` } };
  return { status: outcome.status, body: outcome.error ? { error: outcome.error } : undefined };
}

/** The limit that a write is past, in words. */
function excessOf({ key, text }: Write, limits: Limits): string | undefined {
  if (key.length > limits.keyLength) return tooLong(limits);
  const fits =
    text === null ||
    MOST_BYTES * text.length + 2 <= limits.valueBytes ||
    jsonBytes(text) <= limits.valueBytes;
  return fits ? undefined : `The limit is ${limits.valueBytes} bytes`;
}

/** It holds the place of a write that is refused. No entry has that version. */
const NO_WRITE: Write = { key: "", version: "none", text: null };

async function writeAll(call: Call, body: unknown): Promise<Reply> {
  const { query, user, storage, limits } = call;
  const writes = batchIn(body, "writes").map(asWrite);
  const keys = Object(body).keys === undefined ? undefined : asKeys(Object(body).keys);
  const excesses = writes.map((write) => excessOf(write, limits));
  const fitting = writes.map((write, index) => (excesses[index] ? NO_WRITE : write));
  const { results, found } = await storage.writeAndRead(user, fitting, limits, turnIn(query), keys ?? []);
  const outcomes = excesses.map(
    (error, index): Outcome => (error ? { status: 413, error } : outcomeOf(results[index], limits)),
  );
  // The page would ask for these next.
  const inTheWay = writes.flatMap(({ key }, index) => (outcomes[index]?.status === 412 ? key : []));
  const told = keys && inTheWay.length ? await readKeys(call, [...keys, ...inTheWay]) : found;
  return { status: 200, body: { outcomes, ...told } };
}

function write(call: Call): Promise<Reply> {
  const { valueBytes, keyLength } = call.limits;
  // The largest value fits, with its key, its store's marker and the JSON around them.
  const maxBytes = Math.max(MAX_BATCH_BYTES, valueBytes + 2 * MOST_BYTES * keyLength + 256);
  return call.withBody(maxBytes, (body) => writeAll(call, body));
}

/** Taking the turn with no writes tells how it ended, or else keeps its request from taking it later. */
async function recall({ query, user, storage, limits }: Call): Promise<Reply> {
  const turn = turnIn(query);
  if (!turn) throw new Refusal(400, "A recall needs a writer and a turn");
  const results = await storage.write(user, [], limits, turn);
  const versions = results.map((result) => (typeof result === "object" ? result.version : null));
  return { status: 200, body: { versions } };
}

const ROUTES: [method: string, parameter: string, serve: (call: Call) => Promise<Reply>][] = [
  ["POST", "read", read],
  ["GET", "entries", (call) => list(call, "entries")],
  ["GET", "keys", (call) => list(call, "keys")],
  ["GET", "since", changes],
  ["GET", "standing", standing],
  ["POST", "compare", compare],
  ["PUT", "key", writeOne],
  ["DELETE", "key", writeOne],
  ["POST", "write", write],
  ["POST", "recall", recall],
];

export async function route(call: Call): Promise<Reply> {
  const found = ROUTES.find(([method, name]) => method === call.request.method && call.query.has(name));
  if (!found) throw new Refusal(400, "The protocol has no such request");
  const [, , serve] = found;
  return serve(call);
}
