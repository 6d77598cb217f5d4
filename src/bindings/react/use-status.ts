import { useSyncExternalStore } from "react";
import type { Status, Stored } from "../../core/stored.js";

const LOADING: Status = { state: "loading" };
const onServer = () => LOADING;

/** The save status of a key. It is `loading` on a server and during hydration. */
export function useStatus(key: Pick<Stored<unknown>, "status" | "listenStatus">): Status {
  // The function is new in each render for the reason given in use-stored.ts.
  return useSyncExternalStore(key.listenStatus, () => key.status(), onServer);
}
