// What the simulated server keeps, where a real one has `postgres(db)`. It is one IndexedDB entry, so that it
// outlasts a reload and all tabs share it. It has one user, no limits and no expiry.
import { indexedDbDriver } from "holdfast/indexeddb";
import type { HandlerStorage } from "holdfast/remote/server";

type Results = Awaited<ReturnType<HandlerStorage["write"]>>;

interface Account {
  /** The version of the latest write. */
  clock: number;
  /** A removed entry stays, with no text. */
  entries: Record<string, { key: string; version: string; text: string | null }>;
  /** Each device's latest request, so that a repeat of it changes nothing. */
  turns: Record<string, { number: number; results: Results }>;
}

const disk = indexedDbDriver({ name: "holdfast-demo-server" });
const parse = (text: string | null): Account =>
  text ? JSON.parse(text) : { clock: 0, entries: {}, turns: {} };
const load = async () => parse(await disk.get("account"));

const write: HandlerStorage["write"] = async (_user, writes, _limits, turn) => {
  let results: Results = [];
  await disk.transact?.("account", (stored) => {
    const account = parse(stored);
    const latest = turn && account.turns[turn.writer];
    if (latest && latest.number >= turn.number) {
      results = latest.number === turn.number ? latest.results : [];
      return stored;
    }
    results = writes.map(({ key, version, text }) => {
      if (version !== (account.entries[key]?.version ?? null)) return "conflict";
      account.clock = Math.max(account.clock + 1, Date.now());
      account.entries[key] = { key, version: `${account.clock}`, text };
      return { version: `${account.clock}` };
    });
    if (turn) account.turns[turn.writer] = { number: turn.number, results };
    return JSON.stringify(account);
  });
  return results;
};

/** All that `offlineDriver` asks for. Only `httpDriver` needs the other two. */
export const storage: Omit<HandlerStorage, "list" | "changes"> = {
  write,
  writeAndRead: async (user, writes, limits, turn) => ({ results: await write(user, writes, limits, turn) }),
  async read(_user, keys) {
    const { clock, entries } = await load();
    return {
      clock,
      entries: keys.map((key) => entries[key] ?? { key, version: null, text: null }),
      removed: 0,
    };
  },
  async standing(_user, writer) {
    const { clock, turns } = await load();
    return { clock, turn: turns[writer]?.number ?? 0 };
  },
  // The list is short, so every bucket is said to differ.
  async compare(_user, { sums, since, after }) {
    const { clock, entries } = await load();
    const present = Object.values(entries)
      .filter(({ version, text }) => text !== null && Number(version) > after)
      .sort((a, b) => Number(a.version) - Number(b.version))
      .map((entry) => (Number(entry.version) > since ? entry : { ...entry, text: null }));
    return { clock, entries: present, removed: 0, more: false, differing: [...sums.keys()] };
  },
};
