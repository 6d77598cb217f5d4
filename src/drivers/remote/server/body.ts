import { Refusal } from "./reply.js";

const notJson = () => new Refusal(400, "The body is not JSON in UTF-8");

/** Stops at the first chunk past the limit, whatever the request has said of its length. */
async function readChunks(
  body: ReadableStream<Uint8Array>,
  maxBytes: number,
): Promise<Uint8Array[] | undefined> {
  const reader = body.getReader();
  const chunks: Uint8Array[] = [];
  for (let bytes = 0; bytes <= maxBytes; ) {
    const { done, value } = await reader.read();
    if (done) return chunks;
    chunks.push(value);
    bytes += value.byteLength;
  }
  // Cancelling would make some servers drop the connection before the refusal is sent.
  reader.releaseLock();
  return undefined;
}

function parse(chunks: Uint8Array[]): unknown {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  try {
    return JSON.parse(
      chunks.map((chunk, at) => decoder.decode(chunk, { stream: at < chunks.length - 1 })).join(""),
    );
  } catch {
    throw notJson();
  }
}

export async function readJson(request: Request, maxBytes: number): Promise<unknown> {
  const { headers } = request;
  const tooLarge = () => new Refusal(413, `The limit is ${maxBytes} bytes`);
  // No form can send this type, and no script of another origin without asking first.
  if (!/^application\/json\s*(;|$)/i.test(headers.get("content-type") ?? ""))
    throw new Refusal(415, "The body must be application/json");
  if (Number(headers.get("content-length")) > maxBytes) throw tooLarge();
  if (request.bodyUsed) throw new TypeError("Holdfast needs the request's body, which other code has read");
  if (!request.body) throw notJson();
  const chunks = await readChunks(request.body, maxBytes).catch(() => {
    throw new Refusal(400, "The body was cut short");
  });
  if (!chunks) throw tooLarge();
  return parse(chunks);
}
