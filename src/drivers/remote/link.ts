// Gets one user's requests to the handler. It lets only the handler's own answers through, waits while bytes move,
// and rides out short failures.
import { type Awaitable, DEADLINE } from "../../core/driver.js";
import { type ErrorCode, StorageError } from "../../core/errors.js";
import { JSON_TYPE, OWN_TYPE, tagOf, USER_HEADER } from "./protocol.js";

export interface Endpoint {
  /** Where the handler is. A relative one does nothing during server rendering. */
  url: string | URL;
  /** The id that the handler's `authorize` must give. A request that it gives to another user is refused. */
  user?: string;
  /** Sent with each request. A function is called for each, so that a token can change. */
  headers?: HeadersInit | (() => Awaitable<HeadersInit>);
  /** Default: the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export interface Question {
  method: "GET" | "POST" | "PUT";
  query: Record<string, string>;
  headers?: Record<string, string>;
  /** JSON. */
  body?: string;
  /** Statuses of failure that the asker deals with, whoever has given them. */
  expected?: readonly number[];
}

export interface Answer {
  response: Response;
  /** The body's JSON object. Any other body gives one with no fields. */
  fields: Record<string, unknown>;
}

/** Requests and waits that can be ended together. */
export interface Line {
  /** Resolves to the handler's success or an expected failure, and rejects for anything else. */
  send(question: Question): Promise<Answer>;
  sleep(delay: number): Promise<void>;
  /** What is under way rejects, and so does all that is asked later. */
  close(): void;
}

export interface Link {
  open(): Line;
  /** Whether bytes have arrived lately, or may still be leaving. */
  isMoving(): boolean;
}

// Failures

/** A failure that may pass with nothing done about it, so that it is worth trying again. */
export class PassingError extends StorageError {}

const REFUSALS: Partial<Record<number, [ErrorCode, string]>> = {
  401: ["UNAVAILABLE", "Nobody is signed in"],
  403: ["UNAVAILABLE", "The server forbids this"],
  409: ["UNAVAILABLE", "Another user has signed in, who needs a new driver and store"],
  413: ["TOO_LARGE", "The server takes nothing this large"],
  507: ["QUOTA", "The user's room on the server is full"],
};

/** `detail` is the server's own word on it, if it gave one. */
export function refusal(status: number, detail?: unknown, cause?: Response): StorageError {
  const said = typeof detail === "string" ? `HTTP ${status}: ${detail.slice(0, 200)}` : `HTTP ${status}`;
  const known = REFUSALS[status];
  if (known) return new StorageError(known[0], `${known[1]} (${said})`, { cause });
  if (status === 429) return new PassingError("UNAVAILABLE", `The server is busy (${said})`, { cause });
  if (status === 408 || status >= 500)
    return new PassingError("UNAVAILABLE", `The server failed (${said})`, { cause });
  return new StorageError("UNAVAILABLE", `The server refused the request (${said}). Check the url`, {
    cause,
  });
}

export const notOurs = (sign: string, cause?: Response): StorageError =>
  new StorageError("UNAVAILABLE", `The answer is not from Holdfast's handler: ${sign}`, { cause });

export const isOurs = ({ response }: Answer): boolean => !!response.headers.get(USER_HEADER);

const isRedirect = ({ type, redirected, status }: Response) =>
  type === "opaqueredirect" || redirected || (status >= 300 && status < 400);

// Times, in milliseconds

/** A request is given up after this long with no byte. */
const LONGEST_SILENCE = 30_000;

/** A little under the store's deadline, which then finds that a call with no answer at all has stalled. */
const STALL = DEADLINE * 0.9;

/** `fetch` tells nothing of an upload's progress, so a body is given the time that it takes at 10 kB a second. */
const uploadTime = ({ body = "" }: Question) => body.length / 10;

/** These leave a call time to fail with its own cause, before the store's deadline. */
const TRIES = 3;
const LONGEST_WAIT = 3000;

/** A mistaken `Retry-After` must not stop a page for days. */
const LONGEST_PAUSE = 600_000;

/** A delay that doubles with each try, up to `longest`. Half of it is left to chance, which parts rivals. */
export const backOff = (tries: number, first: number, longest: number): number =>
  (Math.min(first * 2 ** tries, longest) * (1 + Math.random())) / 2;

/** What `Retry-After` asks for. A date is held against the server's clock, where that is told. */
function pauseIn({ headers }: Response): number {
  const asked = headers.get("retry-after") ?? "";
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  const pause = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - now;
  return Math.min(pause || 0, LONGEST_PAUSE);
}

// One request

async function headersFor({ headers: given }: Endpoint, question: Question): Promise<Headers> {
  try {
    const headers = new Headers(typeof given === "function" ? await given() : given);
    for (const [name, value] of Object.entries(question.headers ?? {})) headers.set(name, value);
    return headers;
  } catch (cause) {
    throw new StorageError("UNAVAILABLE", `The driver's headers failed: ${cause}`, { cause });
  }
}

async function textOf(response: Response, onBytes: () => void): Promise<string> {
  // React Native's responses have no stream.
  const reader = response.body?.getReader?.();
  if (!reader) return response.text();
  const decoder = new TextDecoder();
  for (let text = ""; ; ) {
    const { done, value } = await reader.read();
    text += decoder.decode(value, { stream: !done });
    if (done) return text;
    onBytes();
  }
}

function fieldsIn(body: string): Answer["fields"] {
  if (!body) return {};
  try {
    return Object(JSON.parse(body));
  } catch {
    return {};
  }
}

async function ask(endpoint: Endpoint, question: Question, signal: AbortSignal, onBytes: () => void) {
  const { url, fetch = globalThis.fetch } = endpoint;
  const { method, query, body } = question;
  const headers = await headersFor(endpoint, question);
  const target = `${url}${`${url}`.includes("?") ? "&" : "?"}${new URLSearchParams(query)}`;
  if (signal.aborted) throw signal.reason;
  try {
    const response = await fetch(target, {
      method,
      headers,
      body,
      signal,
      cache: "no-store",
      redirect: "manual",
    });
    onBytes();
    return { response, fields: fieldsIn(await textOf(response, onBytes)) };
  } catch (cause) {
    throw new PassingError("UNAVAILABLE", `The server cannot be reached: ${cause}`, { cause });
  }
}

// All of them

export function createLink(endpoint: Endpoint): Link {
  /** Whose requests these are. What was made of one user's data must never be stored as another's. */
  let tag = endpoint.user === undefined ? undefined : tagOf(endpoint.user);
  let bodyType = JSON_TYPE;
  let pause: { until: number; cause: Response } | undefined;
  let heardAt = -Infinity;
  /** For each request under way, when its bytes last moved, or when its body will have left. */
  const underWay = new Set<{ movedAt: number }>();

  function isMoving() {
    const now = performance.now();
    return now < heardAt + STALL || [...underWay].some(({ movedAt }) => now < movedAt);
  }

  function open(): Line {
    const endings = new Set<(error: StorageError) => void>();
    let closed: StorageError | undefined;

    /** Rejects when the line is closed. However it settles, the function that `start` has returned is called. */
    async function untilClosed<T>(
      start: (resolve: (result: T) => void, reject: (error: unknown) => void) => () => void,
    ): Promise<T> {
      if (closed) throw closed;
      let end = (_: unknown) => {};
      let cleanUp = () => {};
      try {
        return await new Promise<T>((resolve, reject) => {
          end = reject;
          endings.add(end);
          cleanUp = start(resolve, reject);
        });
      } finally {
        endings.delete(end);
        cleanUp();
      }
    }

    const sleep = (delay: number) =>
      untilClosed<void>((resolve) => {
        const timer = setTimeout(resolve, delay);
        return () => clearTimeout(timer);
      });

    const exchange = (question: Question, type: string) =>
      untilClosed<Answer>((resolve, reject) => {
        const controller = new AbortController();
        const progress = { movedAt: performance.now() + uploadTime(question) };
        let isAnswered = false;
        let timer: ReturnType<typeof setTimeout>;
        const watchSilence = () => {
          const left = progress.movedAt + LONGEST_SILENCE - performance.now();
          if (left > 0) timer = setTimeout(watchSilence, Math.min(left, LONGEST_SILENCE));
          else reject(new PassingError("TIMEOUT", "The server is not answering"));
        };
        const onBytes = () => {
          heardAt = progress.movedAt = performance.now();
        };
        const headers = { ...question.headers };
        if (tag) headers[USER_HEADER] = tag;
        if (question.body) headers["content-type"] = type;

        underWay.add(progress);
        watchSilence();
        ask(endpoint, { ...question, headers }, controller.signal, onBytes).then((answer) => {
          isAnswered = true;
          resolve(answer);
        }, reject);
        return () => {
          underWay.delete(progress);
          clearTimeout(timer);
          if (!isAnswered) controller.abort();
        };
      });

    /** A JSON parser before the handler refuses large bodies, and a handler of release 54f1b8e refuses our own type. */
    async function exchangeInEitherType(question: Question) {
      const type = bodyType;
      const [sign, otherType] = type === JSON_TYPE ? [413, OWN_TYPE] : [415, JSON_TYPE];
      const first = await exchange(question, type);
      if (first.response.status !== sign || isOurs(first)) return first;
      const second = await exchange(question, otherType);
      if (otherType === OWN_TYPE && !isOurs(second)) return first;
      bodyType = otherType;
      return second;
    }

    async function attempt(question: Question) {
      const answer = await exchangeInEitherType(question);
      const { response } = answer;
      if (isRedirect(response)) throw notOurs("it is a redirect, perhaps to a sign-in page", response);
      if (question.expected?.includes(response.status)) return answer;
      if (!response.ok) {
        const error = refusal(response.status, answer.fields.error, response);
        const asked = error instanceof PassingError ? pauseIn(response) : 0;
        if (asked > 0) pause = { until: performance.now() + asked, cause: response };
        throw error;
      }
      const given = response.headers.get(USER_HEADER);
      if (!given) throw notOurs(`it has no ${USER_HEADER} header`, response);
      tag ??= given;
      if (given !== tag) throw refusal(409, undefined, response);
      return answer;
    }

    async function sitOut({ until, cause }: NonNullable<typeof pause>) {
      const left = until - performance.now();
      if (left > LONGEST_WAIT) throw refusal(cause.status, `try again in ${Math.ceil(left / 1000)} s`, cause);
      if (left > 0) await sleep(left);
    }

    return {
      sleep,
      // Every write is conditional, so of a request and its repeats at most one takes effect.
      async send(question) {
        for (let tries = 1; ; tries++) {
          if (pause) await sitOut(pause);
          try {
            return await attempt(question);
          } catch (error) {
            const isOffline = globalThis.navigator?.onLine === false;
            if (!(error instanceof PassingError) || tries === TRIES || isOffline) throw error;
          }
          await sleep(backOff(tries, 100, 1000));
        }
      },
      close() {
        closed = new StorageError("UNAVAILABLE", "The store has been closed");
        for (const end of endings) end(closed);
      },
    };
  }

  return { open, isMoving };
}
