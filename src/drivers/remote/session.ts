// One user's requests: it lets only the handler's own answers through, and rides out short failures.
import { type Answer, type Endpoint, exchange, type Question } from "./exchange.js";
import { notOurs, PassingError, refusal } from "./failures.js";
import { USER_HEADER } from "./protocol.js";
import { backOff, sleep } from "./waits.js";

/** Resolves to a success or an expected failure, and rejects for anything else. */
export type Send = (question: Question) => Promise<Answer>;

/** These leave a call time to fail with its own cause, before the store's deadline. */
const TRIES = 3;
const LONGEST_WAIT = 3000;

/** A mistaken `Retry-After` must not stop a page for days. */
const LONGEST_PAUSE = 600_000;

/** What `Retry-After` asks for, in milliseconds. A date is held against the server's clock, where that is told. */
function pauseIn({ headers }: Response): number {
  const asked = headers.get("retry-after") ?? "";
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  const pause = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - now;
  return Math.min(pause || 0, LONGEST_PAUSE);
}

const isRedirect = ({ type, redirected, status }: Response) =>
  type === "opaqueredirect" || redirected || (status >= 300 && status < 400);

export function openSession(endpoint: Endpoint): Send {
  /** Whom the first answer was for. What was made of one user's data must never be stored as another's. */
  let user: string | undefined;
  let pause: { until: number; cause: Response } | undefined;

  const sitOutPause = async () => {
    if (!pause) return;
    const left = pause.until - performance.now();
    if (left > LONGEST_WAIT)
      throw refusal(pause.cause.status, `try again in ${Math.ceil(left / 1000)} s`, pause.cause);
    if (left > 0) await sleep(left);
  };

  const attempt: Send = async (question) => {
    const headers = user ? { ...question.headers, [USER_HEADER]: user } : question.headers;
    const answer = await exchange(endpoint, { ...question, headers });
    const { response } = answer;
    if (isRedirect(response)) throw notOurs("it is a redirect, perhaps to a sign-in page", response);
    if (question.expected?.includes(response.status)) return answer;
    if (!response.ok) {
      const error = refusal(response.status, answer.fields.error, response);
      const asked = error instanceof PassingError ? pauseIn(response) : 0;
      if (asked > 0) pause = { until: performance.now() + asked, cause: response };
      throw error;
    }
    const tag = response.headers.get(USER_HEADER);
    if (!tag) throw notOurs(`it has no ${USER_HEADER} header`, response);
    user ??= tag;
    if (tag !== user) throw refusal(409, undefined, response);
    return answer;
  };

  // Every write is conditional, so of a request and its repeats at most one takes effect.
  return async (question) => {
    for (let tries = 1; ; tries++) {
      await sitOutPause();
      try {
        return await attempt(question);
      } catch (error) {
        const isOffline = globalThis.navigator?.onLine === false;
        if (!(error instanceof PassingError) || tries === TRIES || isOffline) throw error;
      }
      await sleep(backOff(tries, 100, 1000));
    }
  };
}
