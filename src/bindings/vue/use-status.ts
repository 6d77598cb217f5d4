import { type ComputedRef, computed, type MaybeRefOrGetter } from "vue";
import type { Status, Stored } from "../../core/stored.js";
import { follow, showing } from "./follow.js";

type HasStatus = Pick<Stored<unknown>, "status" | "listenStatus">;

const current = (key: HasStatus) => key.status();

/** The save status of a key. It is `loading` on a server and during hydration. */
export function useStatus(source: MaybeRefOrGetter<HasStatus>): ComputedRef<Status> {
  const status = follow<HasStatus, Status>(source, {
    initial: () => ({ state: "loading" }),
    current,
    display: showing(current, (key, listener) => key.listenStatus(listener)),
  });
  return computed(() => status.value);
}
