// What a collection makes of the news of its medium.
import type { Driver, TextChange } from "../../core/driver.js";
import { isOwnText, loseTrack } from "../../core/key/inside.js";
import { watchPage } from "../../core/store/page.js";
import type { Reader } from "./reader.js";
import type { Rows } from "./rows.js";

type Listener = (key: string | null, change?: TextChange, wasAway?: boolean) => void;

export function newsListener<Row>(rows: Rows<Row>, reader: Reader, markerKey: string): Listener {
  const { prefix } = rows.kind;
  return (key, change, wasAway) => {
    if (key === null || key === markerKey) {
      rows.host.doubtClear();
      if (wasAway || key === markerKey || change) rows.hub.all().forEach(loseTrack);
      else rows.hub.retry();
      // A clear tells of each row that it removes. What is left to do is to drop the writes that it beats.
      if (key === null) reader.hear(null);
      else for (const { spec } of rows.hub.unsaved) reader.hear(spec.name);
    } else if (key.startsWith(prefix)) {
      const name = key.slice(prefix.length);
      const cell = rows.findCell(name);
      if (!cell || !change || !isOwnText(cell, change.newValue)) reader.hear(name);
    }
  };
}

/** Passes the news on for as long as `target` gives a listener. Returns what stops that. */
export function watchMedium(driver: Driver, markerKey: string, target: () => Listener | undefined) {
  const stops = [
    driver.watch?.((key, change) => target()?.(key, change)),
    watchPage(({ type, persisted }: Event & { persisted?: boolean }) => {
      // A page misses events while it is in the back/forward cache.
      if (type === "pageshow" && persisted) target()?.(null, undefined, true);
      // The news that a frozen page has missed comes only after this event.
      else if (type === "visibilitychange") target()?.(markerKey);
    }),
  ];
  return (): void => {
    for (const stop of stops) stop?.();
  };
}
