import { useSelected } from "holdfast/react";
import { memo } from "react";
import { Card } from "./card.js";
import { SaveStatus } from "./save-status.js";
import { type LogEntry, logbook } from "./state.js";
import { Windowed } from "./windowed.js";

const BATCH = 10_000;
const BOATS = ["Albatross", "Curlew", "Dunlin", "Fulmar", "Kittiwake", "Petrel", "Tern"];
const DEEDS = ["moored at", "left", "took on water at", "was hauled out at", "is due at"];

function addEntries() {
  const first = (logbook.get().at(-1)?.id ?? 0) + 1;
  const entryOf = (id: number): LogEntry => ({
    id,
    text: `${BOATS[id % BOATS.length]} ${DEEDS[id % DEEDS.length]} berth ${((id * 17) % 48) + 1}`,
    isDone: false,
  });
  logbook.put(Array.from({ length: BATCH }, (_, index) => entryOf(first + index)));
}

const clearEntries = () => logbook.clear().catch(console.error);

export function Logbook() {
  const entries = useSelected(logbook);
  return (
    <Card id="logbook" title="Harbour log" status={<SaveStatus of={logbook} />}>
      <p className="hint">A collection on IndexedDB. However long it grows, an edit writes one row.</p>
      {entries.length ? (
        <Windowed items={entries} label="Entries" draw={(entry) => <Entry entry={entry} />} />
      ) : (
        <p className="blank">No entries yet.</p>
      )}
      <div className="actions">
        <p>
          <output id="log-length">{entries.length.toLocaleString("en")}</output> rows
        </p>
        <button type="button" id="clear-log" onClick={clearEntries}>
          Clear
        </button>
        <button type="button" id="fill-log" className="primary" onClick={addEntries}>
          Add {BATCH.toLocaleString("en")} rows
        </button>
      </div>
    </Card>
  );
}

// Rows that have not changed keep their identity, so an edit renders one of these.
const Entry = memo(function Entry({ entry: { id, text, isDone } }: { entry: LogEntry }) {
  const change = (fields: Partial<LogEntry>) => logbook.update(id, (entry) => ({ ...entry, ...fields }));
  return (
    <>
      <small>{id.toLocaleString("en")}</small>
      <input
        type="checkbox"
        aria-label={`Entry ${id} is done`}
        checked={isDone}
        onChange={(event) => change({ isDone: event.target.checked })}
      />
      <input
        type="text"
        aria-label={`Entry ${id}`}
        value={text}
        onChange={(event) => change({ text: event.target.value })}
      />
    </>
  );
});
