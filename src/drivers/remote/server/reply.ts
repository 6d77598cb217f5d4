export interface Reply {
  status: number;
  /** Sent as JSON. */
  body?: object;
  headers?: Record<string, string>;
}

/** Ends a request with a status, and a reason that anyone may read. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    reason: string,
    readonly headers?: Reply["headers"],
  ) {
    super(reason);
  }
}

/** A reply as it is sent. */
export interface Output {
  status: number;
  headers: Record<string, string>;
  text: string | null;
}

export function toOutput({ status, body, headers }: Reply, common: Record<string, string>): Output {
  const all = { "cache-control": "no-store", ...common, ...headers };
  if (!body) return { status, headers: all, text: null };
  const type = { "content-type": "application/json", "x-content-type-options": "nosniff" };
  return { status, headers: { ...all, ...type }, text: JSON.stringify(body) };
}
