// The requests of the protocol, for a user who is known: see docs/remote.md.
import { MAX_BATCH_BYTES, type Outcome, type Write } from "../protocol.js";
import { readJson } from "./body.js";
import { asCount, asText, asTtl, asWrite, batchIn, conditionIn, parameter, turnIn } from "./inputs.js";
import type { Limits } from "./limits.js";
import { Refusal, type Reply } from "./reply.js";
import type { HandlerStorage, Result } from "./storage.js";

export interface Call {
  request: Request;
  query: URLSearchParams;
  user: string;
  storage: HandlerStorage;
  limits: Limits;
}

async function read({ request, user, storage }: Call): Promise<Reply> {
  const keys = batchIn(await readJson(request, MAX_BATCH_BYTES), "keys").map((key) => asText(key, "A key"));
  return { status: 200, body: await storage.read(user, [...new Set(keys)]) };
}

async function list({ query, user, storage }: Call, what: "keys" | "entries"): Promise<Reply> {
  const prefix = asText(parameter(query, what), what);
  const after = query.has("after") ? asText(parameter(query, "after"), "after") : null;
  return { status: 200, body: await storage.list(user, { prefix, after, keysOnly: what === "keys" }) };
}

async function changes({ query, user, storage }: Call): Promise<Reply> {
  const since = asCount(parameter(query, "since"), "since");
  const body = await storage.changes(user, since);
  return body.clock === since ? { status: 204 } : { status: 200, body };
}

/** A request that arrives too late has no results. */
function outcomeOf(result: Result | undefined, { userEntries, userBytes }: Limits): Outcome {
  if (!result || result === "conflict") return { status: 412 };
  if (result === "full")
    return { status: 507, error: `The limits are ${userEntries} entries and ${userBytes} bytes` };
  return { status: 204, version: result.version };
}

const tooLong = ({ keyLength }: Limits) => `The limit is ${keyLength} characters in a key`;

async function writeOne({ request, query, user, storage, limits }: Call): Promise<Reply> {
  const key = asText(parameter(query, "key"), "key");
  if (key.length > limits.keyLength) throw new Refusal(413, tooLong(limits));
  const version = conditionIn(request.headers);
  const ttl = asTtl(parameter(query, "ttl"));
  const text =
    request.method === "PUT" ? asText(await readJson(request, limits.valueBytes), "The body") : null;
  const [result] = await storage.write(user, [{ key, version, text, ttl }], limits, turnIn(query));
  const outcome = outcomeOf(result, limits);
  if (outcome.status === 204) return { status: 204, headers: { etag: `"${outcome.version}"` } };
  return { status: outcome.status, body: outcome.error ? { error: outcome.error } : undefined };
}

/** The limit that a write is past, in words. */
function excessOf({ key, text }: Write, limits: Limits): string | undefined {
  if (key.length > limits.keyLength) return tooLong(limits);
  const bytes = text === null ? 0 : new TextEncoder().encode(JSON.stringify(text)).length;
  return bytes > limits.valueBytes ? `The limit is ${limits.valueBytes} bytes` : undefined;
}

/** It holds the place of a write that is refused. No entry has that version. */
const NO_WRITE: Write = { key: "", version: "none", text: null };

async function writeMany({ request, query, user, storage, limits }: Call): Promise<Reply> {
  const writes = batchIn(await readJson(request, MAX_BATCH_BYTES), "writes").map(asWrite);
  const excesses = writes.map((write) => excessOf(write, limits));
  const fitting = writes.map((write, index) => (excesses[index] ? NO_WRITE : write));
  const results = await storage.write(user, fitting, limits, turnIn(query));
  const outcomes = excesses.map(
    (error, index): Outcome => (error ? { status: 413, error } : outcomeOf(results[index], limits)),
  );
  return { status: 200, body: { outcomes } };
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
  ["PUT", "key", writeOne],
  ["DELETE", "key", writeOne],
  ["POST", "write", writeMany],
  ["POST", "recall", recall],
];

export function route(call: Call): Promise<Reply> {
  const found = ROUTES.find(([method, name]) => method === call.request.method && call.query.has(name));
  if (!found) throw new Refusal(400, "The protocol has no such request");
  const [, , serve] = found;
  return serve(call);
}
