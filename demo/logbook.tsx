import { useSelected, useStatus } from "holdfast/react";
import { memo } from "react";
import { Blank } from "./blank.js";
import { Card } from "./card.js";
import { newId } from "./ids.js";
import { SaveStatus } from "./save-status.js";
import { type LogEntry, logbook } from "./state.js";
import { Windowed } from "./windowed.js";

const BATCH = 10_000;
const BOATS = ["Albatross", "Curlew", "Dunlin", "Fulmar", "Kittiwake", "Petrel", "Tern"];
const DEEDS = ["moored at", "left", "took on water at", "was hauled out at", "is due at"];

function addEntries() {
  const batch = newId();
  const entryOf = (n: number): LogEntry => ({
    id: `${n}-${batch}`,
    text: `${BOATS[n % BOATS.length]} ${DEEDS[n % DEEDS.length]} berth ${((n * 17) % 48) + 1}`,
    isDone: false,
  });
  logbook.put(Array.from({ length: BATCH }, (_, index) => entryOf(index + 1)));
}

const clearEntries = () => logbook.clear().catch(console.error);

export function Logbook() {
  const entries = useSelected(logbook);
  const isLoading = useStatus(logbook).state === "loading";
  return (
    <Card id="logbook" title="Harbour log" status={<SaveStatus of={logbook} />}>
      <p className="hint">
        A collection on IndexedDB. However long it grows, an edit writes one row. The arrow keys move within
        it.
      </p>
      {entries.length ? (
        <Windowed
          items={entries}
          label="Entries"
          draw={(entry, index, stop) => <Entry entry={entry} number={index + 1} stop={stop} />}
        />
      ) : (
        <Blank of={logbook}>No entries yet.</Blank>
      )}
      <div className="actions">
        <p>
          <output id="log-length">
            {isLoading ? "Counting rows…" : `${entries.length.toLocaleString("en")} rows`}
          </output>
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

interface EntryProps {
  entry: LogEntry;
  number: number;
  stop: number | undefined;
}

// Rows that have not changed keep their identity, so an edit renders one of these.
const Entry = memo(function Entry({ entry: { id, text, isDone }, number, stop }: EntryProps) {
  const change = (fields: Partial<LogEntry>) => logbook.update(id, (entry) => ({ ...entry, ...fields }));
  return (
    <>
      <label>
        <small>{number.toLocaleString("en")}</small>
        <input
          type="checkbox"
          aria-label={`Entry ${number} is done`}
          tabIndex={stop === 0 ? 0 : -1}
          checked={isDone}
          onChange={(event) => change({ isDone: event.target.checked })}
        />
      </label>
      <input
        type="text"
        aria-label={`Entry ${number}`}
        tabIndex={stop === 1 ? 0 : -1}
        value={text}
        onChange={(event) => change({ text: event.target.value })}
      />
    </>
  );
});
