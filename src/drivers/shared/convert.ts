import type { Awaitable } from "../../core/driver.js";

export const isLater = <A>(answer: Awaitable<A>): answer is PromiseLike<A> =>
  !!(answer as PromiseLike<A> | undefined)?.then;

/** Converts an answer, and keeps one that was given at once synchronous. */
export const convert = <A, B>(answer: Awaitable<A>, to: (answer: A) => Awaitable<B>): Awaitable<B> =>
  isLater(answer) ? answer.then(to) : to(answer);
