import { type ComputedRef, computed, type MaybeRefOrGetter } from "vue";
import type { Status, Stored } from "../../core/stored.js";
import { follow } from "./follow.js";

type HasStatus = Pick<Stored<unknown>, "status" | "listenStatus">;

/** The save status of a key. It is `loading` on a server and during hydration. */
export function useStatus(source: MaybeRefOrGetter<HasStatus>): ComputedRef<Status> {
  const status = follow<HasStatus, Status>(source, {
    initial: () => ({ state: "loading" }),
    subscribe(key, show) {
      show(key.status());
      return key.listenStatus(show);
    },
  });
  return computed(() => status.value);
}
