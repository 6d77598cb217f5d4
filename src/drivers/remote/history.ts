// Where this page stands in the user's writes, and whether the server still has those that the page has seen.
//
// A database that is restored from a backup loses its latest writes, and its clock soon passes theirs. But no version
// is used twice, so it holds none of theirs. A version that is later than all which the server has `kept` or `swept`,
// of a key that has not changed since, is that of a lost write.
import type { Line } from "./link.js";
import type { Changes, Entries, Entry } from "./protocol.js";
import { askChanges } from "./requests.js";

export interface History {
  /** Whether anything has been read. */
  hasBegun(): boolean;
  noteRead(found: Entries): void;
  noteVersion(key: string, version: Entry["version"]): void;
  /** What has changed since it was read, or `null` if anything may have. */
  catchUp(line: Line): Promise<Changes["changed"]>;
}

export function createHistory(): History {
  /** Nothing that has been read is from before this clock. */
  let since: number | undefined;
  /** Unset until the server has shown that its versions are clocks. */
  let versions: Map<string, number> | undefined;
  /** The versions of removals that were seen with no key. */
  const removals = new Set<number>();
  let latest = 0;

  function noteVersion(key: string, version: Entry["version"]) {
    if (!versions || version === null) return;
    versions.set(key, Math.max(Number(version), versions.get(key) ?? 0));
    latest = Math.max(latest, Number(version));
  }

  /** A version after `seen` may have been made after the answer. */
  function hasLostWrites({ changed, kept, swept = 0 }: Changes, asked: number, seen: number) {
    const isMissing = (version: number) => version > Math.max(kept ?? asked, swept) && version <= seen;
    const keys = new Set(changed?.map(({ key }) => key));
    for (const [key, version] of versions ?? []) if (isMissing(version) && !keys.has(key)) return true;
    const present = new Set(changed?.map(({ version }) => Number(version)));
    return [...removals].some((version) => isMissing(version) && !present.has(version));
  }

  return {
    hasBegun: () => since !== undefined,
    noteVersion,
    noteRead(found) {
      since = Math.min(since ?? found.clock, found.clock);
      if (found.removed !== undefined) versions ??= new Map();
      if (found.removed) removals.add(found.removed);
      latest = Math.max(latest, found.removed ?? 0);
      for (const { key, version } of found.entries) noteVersion(key, version);
    },
    async catchUp({ send }) {
      const [asked, seen] = [since, latest];
      const changes = await askChanges(send, asked ?? 0);
      // A slow read may have brought something older meanwhile.
      if (since === asked) since = changes.clock;
      if (changes.changed && !hasLostWrites(changes, asked ?? 0, seen)) {
        for (const { key, version } of changes.changed) noteVersion(key, version);
        return changes.changed;
      }
      // All is about to be read again.
      versions?.clear();
      removals.clear();
      latest = 0;
      return null;
    },
  };
}
