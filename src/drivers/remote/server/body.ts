// Takes requests' bodies in, so that neither one body nor many at once can exhaust the process.
import { JSON_TYPE, MAX_BATCH, OWN_TYPE } from "../protocol.js";
import { Refusal } from "./reply.js";

/** A request's body, chunk by chunk. */
export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Reads a request's JSON, and counts its bytes as in flight until `use` has ended. */
export type WithBody = <T>(maxBytes: number, use: (body: unknown) => Promise<T>) => Promise<T>;

/** A connection's own buffers hold as much. So a body up to this size never waits, and is never turned away. */
const SMALL_BYTES = 65_536;

/** A body takes several times its size once it is parsed, so only this part of the bytes in flight is at a time. */
const PARSED_SHARE = 1 / 8;

/** Twice what a full batch has. Parsing takes a hundred times the memory of the brackets and commas that it reads. */
const MAX_PARTS = 12 * MAX_BATCH;

const [QUOTE, BACKSLASH, COMMA, BRACKET, BRACE] = [0x22, 0x5c, 0x2c, 0x5b, 0x7b];

/** Returns what counts the lists, objects and items of a JSON text, chunk by chunk, until they are too many. */
function countingParts(): (chunk: Uint8Array) => number {
  let parts = 0;
  let isInString = false;
  let isEscaped = false;
  return (chunk) => {
    for (let at = 0; at < chunk.length && parts <= MAX_PARTS; at++) {
      const byte = chunk[at];
      if (isEscaped) isEscaped = false;
      else if (byte === QUOTE) isInString = !isInString;
      else if (isInString) isEscaped = byte === BACKSLASH;
      else if (byte === COMMA || byte === BRACKET || byte === BRACE) parts++;
    }
    return parts;
  };
}

async function* chunksOf(body: ReadableStream<Uint8Array>) {
  const reader = body.getReader();
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value;
  } finally {
    // Cancelling would make some servers drop the connection before a refusal is sent.
    reader.releaseLock();
  }
}

function bodyOf({ body, bodyUsed }: Request): Chunks {
  if (bodyUsed) throw new TypeError("Holdfast needs the request's body, which other code has read");
  return body ? chunksOf(body) : [];
}

/** Stops at the first chunk that `check` refuses. */
async function readAll(body: Chunks, check: (chunk: Uint8Array) => void) {
  const chunks: Uint8Array[] = [];
  try {
    for await (const chunk of body) {
      check(chunk);
      chunks.push(chunk);
    }
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(400, "The body was cut short");
  }
  return chunks;
}

/** Empties `chunks`. */
function parse(chunks: Uint8Array[]): unknown {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const last = chunks.length - 1;
  try {
    const pieces = chunks.splice(0).map((chunk, at) => decoder.decode(chunk, { stream: at < last }));
    return JSON.parse(pieces.join(""));
  } catch {
    throw new Refusal(400, "The body is not JSON in UTF-8");
  }
}

/** Runs work in the order of its arrival, as much at a time as fits in `room`, and at least one piece. */
function createQueue(room: number) {
  const waiting: { size: number; start(): void }[] = [];
  let used = 0;

  const startWhatFits = () => {
    for (let next = waiting[0]; next && (used === 0 || used + next.size <= room); next = waiting[0]) {
      used += next.size;
      waiting.shift();
      next.start();
    }
  };

  return async <T>(size: number, work: () => Promise<T>): Promise<T> => {
    await new Promise<void>((start) => {
      waiting.push({ size, start });
      startWhatFits();
    });
    try {
      return await work();
    } finally {
      used -= size;
      startWhatFits();
    }
  };
}

/** Bytes count as they arrive, and wait their turn once all have. So a slow upload holds nobody up. */
export function createIntake(maxInFlight: number): (request: Request, chunks?: Chunks) => WithBody {
  const inTurn = createQueue(maxInFlight * PARSED_SHARE);
  let inFlight = 0;

  return (request, given) => async (maxBytes, use) => {
    const tooLarge = () => new Refusal(413, `The limit is ${maxBytes} bytes`);
    const type = request.headers.get("content-type")?.split(";")[0]?.trim().toLowerCase();
    // No form can send these types, and no script of another origin without asking first.
    if (type !== JSON_TYPE && type !== OWN_TYPE) throw new Refusal(415, `The body must be ${JSON_TYPE}`);
    if (Number(request.headers.get("content-length")) > maxBytes) throw tooLarge();
    const countParts = countingParts();
    let bytes = 0;
    try {
      const chunks = await readAll(given ?? bodyOf(request), (chunk) => {
        bytes += chunk.byteLength;
        inFlight += chunk.byteLength;
        if (bytes > maxBytes) throw tooLarge();
        if (countParts(chunk) > MAX_PARTS) throw new Refusal(413, `The limit is ${MAX_PARTS} JSON values`);
        const isAlone = inFlight === bytes;
        if (inFlight > maxInFlight && bytes > SMALL_BYTES && !isAlone)
          throw new Refusal(503, "Too many bytes are in flight", { "retry-after": "1" });
      });
      const work = () => use(parse(chunks));
      return await (bytes > SMALL_BYTES ? inTurn(bytes, work) : work());
    } finally {
      inFlight -= bytes;
    }
  };
}
