import type { State, Stored } from "holdfast";
import { useStatus } from "holdfast/react";

const LABELS: Record<State, string> = {
  loading: "Loading…",
  empty: "Nothing saved",
  saved: "Saved",
  saving: "Saving…",
  unsaved: "Not saved",
  unreadable: "Unreadable",
  newer: "From a newer release",
};

export function SaveStatus({ of }: { of: Pick<Stored<unknown>, "status" | "listenStatus"> }) {
  const { state, error } = useStatus(of);
  return (
    <span className="status" role="status" data-state={state} title={error?.message}>
      {LABELS[state]}
      {error?.code === "QUOTA" && ": storage is full"}
      {error?.code === "UNAVAILABLE" && ": storage is blocked"}
    </span>
  );
}
