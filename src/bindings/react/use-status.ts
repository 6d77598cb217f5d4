import { useSyncExternalStore } from "react";
import type { Status, Stored } from "../../core/stored.js";

const LOADING: Status = { state: "loading" };
const onServer = () => LOADING;

/** The save status of a key. It is `loading` on a server and during hydration. */
export function useStatus(key: Pick<Stored<unknown>, "status" | "listenStatus">): Status {
  return useSyncExternalStore(key.listenStatus, key.status, onServer);
}
