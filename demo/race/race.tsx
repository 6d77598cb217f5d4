import { useRef, useState } from "react";
import { Card } from "../card.js";
import { hostRace, type Progress } from "./host.js";
import { ROUNDS, WINDOWS } from "./track.js";

export function Race() {
  const [progress, setProgress] = useState<Progress>({ phase: "idle" });
  const host = useRef<ReturnType<typeof hostRace>>(null);
  const result = progress.phase === "finished" ? progress : undefined;

  return (
    <Card id="race" title="Race between windows">
      <p className="hint">
        {WINDOWS} windows add 1 to the same number, {ROUNDS} times each, all at once.
      </p>
      <div className="scores">
        <Score id="holdfast" name="Holdfast" count={result?.holdfast} expected={result?.expected} />
        <Score id="plain" name="Plain localStorage" count={result?.plain} expected={result?.expected} />
      </div>
      <div className="actions" data-phase={progress.phase}>
        <p role="status">{describe(progress)}</p>
        {progress.phase === "gathering" && progress.overdue ? (
          <>
            <button
              type="button"
              id="open-window"
              className="primary"
              onClick={() => host.current?.openWindow()}
            >
              Open another window
            </button>
            {progress.windows > 1 && (
              <button type="button" id="race-now" onClick={() => host.current?.start()}>
                Race with {progress.windows}
              </button>
            )}
            <button type="button" onClick={() => host.current?.cancel()}>
              Cancel
            </button>
          </>
        ) : (
          <button
            type="button"
            id="start-race"
            className="primary"
            disabled={progress.phase === "gathering" || progress.phase === "racing"}
            onClick={() => {
              host.current = hostRace(setProgress);
            }}
          >
            {result ? "Race again" : "Start the race"}
          </button>
        )}
      </div>
    </Card>
  );
}

interface ScoreProps {
  id: string;
  name: string;
  count?: number;
  expected?: number;
}

function Score({ id, name, count, expected = WINDOWS * ROUNDS }: ScoreProps) {
  return (
    <div className="score" data-whole={count === undefined ? undefined : count === expected}>
      <small>{name}</small>
      <p>
        <output id={id}>{count ?? "–"}</output> <small>of {expected}</small>
      </p>
      <span className="bar">
        <span style={{ width: `${((count ?? 0) / expected) * 100}%` }} />
      </span>
    </div>
  );
}

function describe(progress: Progress) {
  switch (progress.phase) {
    case "idle":
      return `Opens ${WINDOWS - 1} small windows for a moment.`;
    case "gathering": {
      const advice = progress.overdue
        ? " If pop-ups are blocked, allow them or open the rest one by one."
        : "";
      return `${progress.windows} of ${WINDOWS} windows ready.${advice}`;
    }
    case "racing":
      return `${progress.windows} windows are racing…`;
    case "failed":
      return `No result. ${progress.reason}`;
    case "finished": {
      const { expected, holdfast, plain } = progress;
      if (holdfast === expected && plain === expected) {
        return "Neither lost an update this time, though localStorage does not promise that.";
      }
      return `Holdfast lost ${expected - holdfast || "no"} updates; localStorage lost ${expected - plain || "none"}.`;
    }
  }
}
