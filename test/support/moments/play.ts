import { createStore } from "holdfast";
import { backups } from "holdfast/devtools";
import { onTestFinished, vi } from "vitest";
import { copy } from "./idioms.js";
import { settle } from "./moments.js";

let count = 0;

/** A line of the console counts as the code that it tells of. */
const codeOf = (parts) =>
  parts.find((part) => part?.code)?.code ?? /\b[A-Z_]{5,}\b/.exec(parts.join(" "))?.[0];

/** Gives what the console is told. The window's listeners go with the test, or thousands would slow the rest. */
function openWindow() {
  const reports = new Set();
  const listeners = [];
  const { warn, error } = console;
  const { addEventListener } = window;
  console.warn = console.error = (...parts) => reports.add(codeOf(parts) ?? parts.join(" "));
  window.addEventListener = (...listener) => {
    listeners.push(listener);
    addEventListener(...listener);
  };
  onTestFinished(() => {
    for (const listener of listeners) window.removeEventListener(...listener);
    Object.assign(window, { addEventListener });
    Object.assign(console, { warn, error });
    vi.restoreAllMocks();
    localStorage.clear();
  });
  return reports;
}

/** Runs `steps` on a page of its own, at one moment, and tells what is left afterwards. */
export async function play({
  host,
  moment,
  medium: { open },
  steps,
  initial,
  stored,
  theirs,
  ...options
}: any) {
  const namespace = `app${count++}`;
  const medium = open();
  const reports = openWindow();

  const elsewhere = () => ({ store: createStore(namespace, { driver: { ...medium.direct } }), initial });
  async function writeElsewhere(value) {
    const page = elsewhere();
    host.at(page).set(copy(value));
    await page.store.flush();
  }
  await writeElsewhere(stored);

  const onError = options.hasOnError === false ? undefined : ({ code }) => reports.add(code);
  const store = createStore(namespace, { driver: medium.driver, onError });
  const page = { store, onError, initial: copy(initial), isUnread: options.isUnread };
  const { key } = await moment.play({
    open: (whileHydrating) => host.open(page, whileHydrating),
    writeElsewhere: () => writeElsewhere(theirs),
    steps,
    medium,
  });
  await key.flush().catch(({ code }) => reports.add(`flush() rejected with ${code}`));
  await medium.finish?.();
  await settle();

  const { state, error } = key.status();
  if (error) reports.add(error.code);
  for (const code of moment.reports ?? []) reports.delete(code);
  const next = elsewhere();
  const found = host.at(next);
  await found.ready();
  return {
    state,
    reports: [...reports],
    value: found.get(),
    backups: (await backups(next.store)).map(({ text }) => JSON.parse(text).value),
  };
}
