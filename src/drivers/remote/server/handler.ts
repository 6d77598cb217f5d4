import type { Awaitable } from "../../../core/driver.js";
import { callSafely } from "../../../core/errors.js";
import { tagOf, USER_HEADER } from "../protocol.js";
import { type Chunks, createIntake } from "./body.js";
import { type Limits, withDefaults } from "./limits.js";
import { corsHeaders, isFromAnotherOrigin, isOrigin, preflight } from "./origins.js";
import { type Output, Refusal, type Reply, toOutput } from "./reply.js";
import { route } from "./routes.js";
import type { HandlerStorage } from "./storage.js";

export interface HandlerOptions {
  /** The path that it answers, such as `"/api/state"`. */
  path: string;
  storage: HandlerStorage;
  /** Gives the id of the signed-in user, or nothing. It must leave the body unread. */
  authorize(request: Request): Awaitable<string | null | undefined>;
  limits?: Partial<Limits>;
  /** Other origins whose pages may call it, cookies included, such as `"https://app.example.com"`. */
  origins?: readonly string[];
  /** Hears why a request ended in 500, which the page is never told. Default: the console. */
  onError?(error: unknown): void;
}

function checkOptions({ path, storage, authorize, origins = [] }: Partial<HandlerOptions> = {}) {
  if (typeof path !== "string" || !/^\/(?!\/)[^?#]*$/.test(path))
    throw new TypeError('Holdfast needs the path of the handler, such as "/api/state"');
  if (typeof storage?.write !== "function")
    throw new TypeError("Holdfast needs a storage, such as postgres(db)");
  if (typeof authorize !== "function")
    throw new TypeError("Holdfast needs authorize(request), which gives the user's id or nothing");
  if (!Array.isArray(origins) || !origins.every(isOrigin))
    throw new TypeError('Holdfast needs a list of exact origins, such as "https://app.example.com"');
}

const pathOf = ({ pathname }: URL) => pathname.replace(/\/$/, "");

/** Turning anything else into a string could give all users one id, such as "true". */
function asUser(id: unknown): string {
  if (id === undefined || id === null || id === false || id === "") throw new Refusal(401, "Sign in first");
  if (typeof id !== "string")
    throw new TypeError(`Holdfast needs authorize() to give a string or nothing, not this ${typeof id}`);
  return id;
}

const MAX_TAGS = 10_000;

/** A digest takes as long as the rest of a small request, so a user's next request reuses it. */
function rememberTags(): (user: string) => string {
  const tags = new Map<string, string>();
  return (user) => {
    const tag = tags.get(user) ?? tagOf(user);
    if (tags.size >= MAX_TAGS) tags.clear();
    tags.set(user, tag);
    return tag;
  };
}

/** A handler with no streams around it, for node.ts. `chunks` stands in for the request's body. */
export type Respond = (request: Request, chunks?: Chunks) => Promise<Output>;

export const respondOf = (handler: object): Respond | undefined =>
  (handler as { "~respond"?: Respond })["~respond"];

/** The server's side of `httpDriver`. It keeps no user's state, so any number of them can share one storage. */
export function createHandler(options: HandlerOptions): (request: Request) => Promise<Response> {
  checkOptions(options);
  const { storage, authorize, origins = [], onError = console.error } = options;
  const path = pathOf(new URL(options.path, "http://localhost"));
  const limits = withDefaults(options.limits);
  const tagFor = rememberTags();
  const intake = createIntake(limits.bytesInFlight);

  const serve = async (request: Request, isListed: boolean, chunks?: Chunks): Promise<Reply> => {
    const url = new URL(request.url);
    if (pathOf(url) !== path) throw new Refusal(404, "The handler has another path");
    if (!isListed && isFromAnotherOrigin(request, url)) throw new Refusal(403, "The page has another origin");
    if (request.method === "OPTIONS") return preflight(request);
    const user = asUser(await authorize(request));
    const tag = tagFor(user);
    if ((request.headers.get(USER_HEADER) ?? tag) !== tag) throw new Refusal(409, "The user has changed");
    const withBody = intake(request, chunks);
    const reply = await route({ request, query: url.searchParams, user, storage, limits, withBody }).catch(
      explain,
    );
    return { ...reply, headers: { ...reply.headers, [USER_HEADER]: tag } };
  };

  const explain = (error: unknown): Reply => {
    if (error instanceof Refusal)
      return { status: error.status, body: { error: error.message }, headers: error.headers };
    callSafely(() => onError(error));
    return { status: 500, body: { error: "The server's log has the cause" } };
  };

  const respond: Respond = async (request, chunks) => {
    const listed = origins.find((origin) => origin === request.headers.get("origin"));
    const reply = await serve(request, !!listed, chunks).catch(explain);
    return toOutput(reply, listed ? corsHeaders(listed) : {});
  };

  const handler = async (request: Request) => {
    const { text, status, headers } = await respond(request);
    return new Response(text, { status, headers });
  };
  return Object.assign(handler, { "~respond": respond });
}
