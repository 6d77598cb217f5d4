// Two questions to which Svelte has no public answer. They are put to the runtime that its compiled code calls.
// @ts-expect-error: it has no types.
import * as runtime from "svelte/internal/client";

/** Whether `$state` has made this object: it would make a new proxy of any other of its kind. */
export const isState = (value: object): boolean =>
  [Object.prototype, Array.prototype].includes(Object.getPrototypeOf(value)) &&
  runtime.proxy(value) === value;

let probe: HTMLElement | undefined;

/** This function empties an element during hydration, and does nothing at other times. */
export function isHydrating(): boolean {
  if (!globalThis.document) return false;
  probe ??= document.createElement("p");
  if (!probe.firstChild) probe.textContent = "?";
  runtime.remove_textarea_child?.(probe);
  return !probe.firstChild;
}
