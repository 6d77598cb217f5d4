// What a collection makes of the news of its medium.
import type { Connection } from "../../core/store/connection.js";
import { type NewsListener, retry } from "../../core/store/host.js";
import { watchPage } from "../../core/store/page.js";
import type { Reader } from "./reader.js";
import type { Rows } from "./rows.js";

export function newsListener<Row>(rows: Rows<Row>, reader: Reader, markerKey: string): NewsListener {
  const { prefix } = rows.kind;
  return (key, change, wasAway) => {
    if (key === null || key === markerKey) {
      rows.host.forgetClear();
      if (wasAway || key === markerKey || change) for (const { io } of rows.hub.all()) io.loseTrack();
      else retry([...rows.hub.unsaved]);
      // A clear tells of each row that it removes. What is left to do is to drop the writes that it beats.
      if (key === null) reader.hear(null);
      else for (const { spec } of rows.hub.unsaved) reader.hear(spec.name);
    } else if (key.startsWith(prefix)) {
      const name = key.slice(prefix.length);
      const cell = rows.findCell(name);
      const isOwn = change && change.newValue === (cell?.io.sent?.base ?? cell?.base)?.text;
      if (!isOwn) reader.hear(name);
    }
  };
}

/** Passes the news on for as long as `target` gives a listener. Returns what stops that. */
export function watchMedium(
  { driver, whileOpen }: Connection,
  markerKey: string,
  target: () => NewsListener | undefined,
): () => void {
  return whileOpen(() => [
    driver.watch?.((key, change) => target()?.(key, change)),
    watchPage(({ type, persisted }) => {
      // A page misses events while it is in the back/forward cache.
      if (type === "pageshow" && persisted) target()?.(null, undefined, true);
      // The news that a frozen page has missed comes only after this event.
      else if (type === "visibilitychange") target()?.(markerKey);
    }),
  ]);
}
