// @ts-expect-error: it has no types.
import * as runtime from "svelte/internal/client";
import { createSubscriber } from "svelte/reactivity";

let probe: HTMLElement | undefined;

/**
 * Svelte has no public way to tell. This function of its runtime empties an element during hydration, and does
 * nothing at other times.
 */
function isHydrating(): boolean {
  probe ??= document.createElement("p");
  if (!probe.firstChild) probe.textContent = "?";
  runtime.remove_textarea_child?.(probe);
  return !probe.firstChild;
}

function isTracked(): boolean {
  let hasStarted = false;
  createSubscriber(() => {
    hasStarted = true;
  })();
  return hasStarted;
}

/**
 * Whether markup is being hydrated. Svelte then keeps the server's `src` and `{@html}` unless their value changes
 * afterwards. A component's script does not count: it may write back what it reads.
 */
export const isHydratingMarkup = (): boolean => isHydrating() && isTracked();
