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
  ) {
    super(reason);
  }
}

export function toResponse({ status, body, headers }: Reply, common: Record<string, string>): Response {
  const all = { "cache-control": "no-store", ...common, ...headers };
  if (!body) return new Response(null, { status, headers: all });
  const type = { "content-type": "application/json", "x-content-type-options": "nosniff" };
  return new Response(JSON.stringify(body), { status, headers: { ...all, ...type } });
}
