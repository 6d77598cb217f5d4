import type { Awaitable } from "../../../core/driver.js";
import { callSafely } from "../../../core/errors.js";
import { USER_HEADER } from "../protocol.js";
import { type Limits, withDefaults } from "./limits.js";
import { corsHeaders, isFromAnotherOrigin, isOrigin, preflight } from "./origins.js";
import { Refusal, type Reply, toResponse } from "./reply.js";
import { route } from "./routes.js";
import type { HandlerStorage } from "./storage.js";
import { asUser, rememberTags } from "./user.js";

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

/** The server's side of `httpDriver`. It keeps no state, so any number of them can share one storage. */
export function createHandler(options: HandlerOptions): (request: Request) => Promise<Response> {
  checkOptions(options);
  const { storage, authorize, origins = [], onError = console.error } = options;
  const path = pathOf(new URL(options.path, "http://localhost"));
  const limits = withDefaults(options.limits);
  const tagOf = rememberTags();

  const serve = async (request: Request, isListed: boolean): Promise<Reply> => {
    const url = new URL(request.url);
    if (pathOf(url) !== path) throw new Refusal(404, "The handler has another path");
    if (!isListed && isFromAnotherOrigin(request, url)) throw new Refusal(403, "The page has another origin");
    if (request.method === "OPTIONS") return preflight(request);
    const user = asUser(await authorize(request));
    const tag = await tagOf(user);
    if ((request.headers.get(USER_HEADER) ?? tag) !== tag) throw new Refusal(409, "The user has changed");
    const reply = await route({ request, query: url.searchParams, user, storage, limits });
    return { ...reply, headers: { ...reply.headers, [USER_HEADER]: tag } };
  };

  const explain = (error: unknown): Reply => {
    if (error instanceof Refusal) return { status: error.status, body: { error: error.message } };
    callSafely(() => onError(error));
    return { status: 500, body: { error: "The server's log has the cause" } };
  };

  return async (request) => {
    const listed = origins.find((origin) => origin === request.headers.get("origin"));
    const reply = await serve(request, !!listed).catch(explain);
    return toResponse(reply, listed ? corsHeaders(listed) : {});
  };
}
