import type { State, Stored } from "holdfast";
import { useStatus } from "holdfast/react";

const UNKNOWN: Partial<Record<State, string>> = {
  loading: "Loading…",
  unreadable: "The list could not be read.",
  newer: "A newer release wrote this list. Reload to update.",
};

interface BlankProps {
  of: Pick<Stored<unknown>, "status" | "listenStatus">;
  children: string;
}

/** Stands in for a list with no rows to show. It calls the list empty only once that is known. */
export function Blank({ of, children }: BlankProps) {
  const { state } = useStatus(of);
  return <p className="blank">{UNKNOWN[state] ?? children}</p>;
}
