// A Fetch API handler on `node:http` and what is built on it. It imports nothing of Node's, so the entry point
// still loads in other runtimes.
import { respondOf } from "./handler.js";

/** What is used of an `IncomingMessage`, and of what Express adds to it. */
interface NodeRequest {
  method?: string;
  url?: string;
  /** The whole path, where a router has cut `url` short. */
  originalUrl?: string;
  headers: Record<string, string | string[] | undefined>;
  socket: object;
  /** What a parser has made of the body. */
  body?: unknown;
  readableEnded: boolean;
  iterator(options: { destroyOnReturn: boolean }): AsyncIterableIterator<Uint8Array>;
  resume(): unknown;
}

/** What is used of a `ServerResponse`. */
interface NodeResponse {
  statusCode: number;
  setHeader(name: string, value: string | string[]): unknown;
  end(body?: Uint8Array): unknown;
}

type Handler = (request: Request) => Promise<Response>;
type Chunks = AsyncIterableIterator<Uint8Array>;

interface Answer {
  status: number;
  headers?: Record<string, string | string[]>;
  body?: Uint8Array;
}

const encode = (text: string) => new TextEncoder().encode(text);

/** Nothing for one that the Fetch API cannot express, such as one with a malformed `Host`. */
function toRequest(incoming: NodeRequest, body?: ReadableStream): Request | undefined {
  const { method, socket, url, originalUrl = url, readableEnded } = incoming;
  const { host = incoming.headers[":authority"] ?? "localhost" } = incoming.headers;
  // HTTP/2 has names that `Headers` refuses, and a body that is written anew has another length.
  const headers = Object.entries(incoming.headers).filter(
    ([name]) => !name.startsWith(":") && !(readableEnded && name === "content-length"),
  );
  try {
    // Only the origin, so that a `Host` cannot change the path.
    const { origin } = new URL(`${"encrypted" in socket ? "https" : "http"}://${host}`);
    return new Request(origin + originalUrl, { method, headers, body, duplex: "half" } as RequestInit);
  } catch {
    return undefined;
  }
}

/** The body that a parser such as `express.json()`, `express.text()` or `express.raw()` has read. */
async function* parsedBodyOf({ body }: NodeRequest): Chunks {
  if (ArrayBuffer.isView(body)) yield body as Uint8Array;
  else yield encode(typeof body === "string" ? body : (JSON.stringify(body) ?? ""));
}

/** It reads no further than the handler does. */
const streamOf = (chunks: Chunks) =>
  new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    },
    { highWaterMark: 0 },
  );

async function answer(handler: Handler, incoming: NodeRequest, chunks: Chunks): Promise<Answer> {
  // Node's web streams would double the cost of a small request. Only a handler that the app has wrapped needs them.
  const respond = respondOf(handler);
  const needsStream = !respond && incoming.method !== "GET" && incoming.method !== "HEAD";
  const request = toRequest(incoming, needsStream ? streamOf(chunks) : undefined);
  if (!request) return { status: 400 };
  if (respond) {
    const { status, headers, text } = await respond(request, chunks);
    return { status, headers, body: encode(text ?? "") };
  }
  const response = await handler(request);
  const headers: Answer["headers"] = {};
  response.headers.forEach((value, name) => {
    headers[name] = name === "set-cookie" ? response.headers.getSetCookie() : value;
  });
  return { status: response.status, headers, body: new Uint8Array(await response.arrayBuffer()) };
}

/** Serves `handler` as a listener of `http.createServer`, or as an Express route, behind `express.json()` or not. */
export function toNodeHandler(
  handler: Handler,
): (incoming: NodeRequest, outgoing: NodeResponse) => Promise<void> {
  if (typeof handler !== "function") throw new TypeError("Holdfast needs a handler, from createHandler()");

  return async (incoming, outgoing) => {
    const chunks = incoming.readableEnded
      ? parsedBodyOf(incoming)
      : incoming.iterator({ destroyOnReturn: false });
    const {
      status,
      headers = {},
      body,
    } = await answer(handler, incoming, chunks).catch((error): Answer => {
      // The app's code around the handler has thrown. In `node:http`, a rejection would end the process.
      console.error(error);
      return { status: 500 };
    });
    outgoing.statusCode = status;
    for (const [name, value] of Object.entries(headers)) outgoing.setHeader(name, value);
    outgoing.end(body);
    // A browser hears a refusal only once it has sent all, so the rest of the body is read and dropped.
    await chunks.return?.();
    incoming.resume();
  };
}
