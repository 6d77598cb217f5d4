// One request and its whole answer, within a deadline.
import type { Awaitable } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { PassingError } from "./failures.js";

export interface Endpoint {
  /** Where the handler is. A relative one does nothing during server rendering. */
  url: string | URL;
  /** Sent with each request. A function is called for each, so that a token can change. */
  headers?: HeadersInit | (() => Awaitable<HeadersInit>);
  /** Default: the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export interface Question {
  method: "GET" | "POST" | "PUT" | "DELETE";
  query: Record<string, string>;
  headers?: Record<string, string>;
  /** JSON. */
  body?: string;
  /** Statuses of failure that the asker deals with. */
  expected?: readonly number[];
}

export interface Answer {
  response: Response;
  /** The body's JSON object. Any other body gives one with no fields. */
  fields: Record<string, unknown>;
}

/** In milliseconds. A body adds the time that it takes at 10 KB a second. */
const deadlineFor = ({ body = "" }: Question) => 30_000 + body.length / 10;

function fieldsIn(body: string): Answer["fields"] {
  if (!body) return {};
  try {
    return Object(JSON.parse(body));
  } catch {
    return {};
  }
}

async function headersFor({ headers: given }: Endpoint, question: Question): Promise<Headers> {
  try {
    const headers = new Headers(typeof given === "function" ? await given() : given);
    for (const [name, value] of Object.entries(question.headers ?? {})) headers.set(name, value);
    if (question.body) headers.set("content-type", "application/json");
    return headers;
  } catch (cause) {
    throw new StorageError("UNAVAILABLE", `The driver's headers failed: ${cause}`, { cause });
  }
}

async function ask(endpoint: Endpoint, question: Question, signal: AbortSignal): Promise<Answer> {
  const { url, fetch = globalThis.fetch } = endpoint;
  const { method, query, body } = question;
  const headers = await headersFor(endpoint, question);
  const target = `${url}${`${url}`.includes("?") ? "&" : "?"}${new URLSearchParams(query)}`;
  try {
    const response = await fetch(target, {
      method,
      headers,
      body,
      signal,
      cache: "no-store",
      redirect: "manual",
    });
    return { response, fields: fieldsIn(await response.text()) };
  } catch (cause) {
    throw new PassingError("UNAVAILABLE", `The server cannot be reached: ${cause}`, { cause });
  }
}

export function exchange(endpoint: Endpoint, question: Question): Promise<Answer> {
  const controller = new AbortController();
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(new PassingError("TIMEOUT", "The server is not answering"));
      controller.abort();
    }, deadlineFor(question));
    ask(endpoint, question, controller.signal)
      .finally(() => clearTimeout(timer))
      .then(resolve, reject);
  });
}
