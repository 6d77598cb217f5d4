import { isPage } from "../../drivers/shared/realm.js";
import { Listeners } from "../shared/listeners.js";
import type { TabStatusWatcher, Timer } from "./types.js";

/** `setTimeout` fires at once for anything longer. */
const MAX_DELAY = 2 ** 31 - 1;

export const realTimer: Timer<ReturnType<typeof setTimeout>> = {
  schedule: (task, delay) => setTimeout(task, Math.min(delay, MAX_DELAY)),
  cancel: (id) => clearTimeout(id),
  now: () => Date.now(),
};

const hasTab = () => isPage() && typeof document !== "undefined";

/** Follows the window's focus. On a server the tab is never active. */
export function watchTabStatus(): TabStatusWatcher {
  const activated = new Listeners<void>();
  const deactivated = new Listeners<void>();
  let active = false;

  const onEvent = ({ type }: Event) => {
    if (type === "visibilitychange" && document.visibilityState !== "hidden") return;
    const wasActive = active;
    active = type === "focus" || type === "pageshow";
    if (active !== wasActive) (active ? activated : deactivated).emit();
  };

  const listen = (method: "addEventListener" | "removeEventListener") => {
    if (!hasTab()) return;
    for (const type of ["focus", "blur", "pageshow", "pagehide"]) window[method](type, onEvent);
    document[method]("visibilitychange", onEvent);
  };

  return {
    start() {
      active = hasTab() && document.hasFocus();
      listen("addEventListener");
    },
    stop() {
      active = false;
      listen("removeEventListener");
    },
    isActive: () => active,
    onActive: (listener) => activated.add(listener),
    onInactive: (listener) => deactivated.add(listener),
  };
}
