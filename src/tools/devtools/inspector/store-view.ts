import type { StoreInside } from "../../../core/store/store.js";
import { type Address, labelOf } from "../address.js";
import type { Backup } from "../backups.js";
import { exportData } from "../export.js";
import { importData } from "../import.js";
import { messageOf } from "../medium.js";
import type { KeyRow } from "../rows.js";
import type { LoggedChange } from "../stores.js";
import { button, element, listOf, setText } from "./dom.js";
import { backupItem, changeItem, keyItem } from "./items.js";
import { type Picture, watchStore } from "./model.js";
import { rowsView } from "./rows-view.js";
import { type Section, section, tabList } from "./tabs.js";
import { amount, bytes, countOf, shorten } from "./wording.js";

/** More rows than this would slow the page down. The filter finds the rest. */
const MAX_ROWS = 300;
/** The percentage from which the quota bar warns. */
const NEARLY_FULL = 80;

export interface StoreView {
  node: HTMLElement;
  focus(): void;
  stop(): void;
}

function download(name: string, text: string) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  element("a", { href, download: name }).click();
  // Safari reads it after the click has returned.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The Export and Import buttons. `perform` shows how each ends. */
function transferButtons(
  store: StoreInside,
  perform: (action: () => Promise<string>) => void,
): HTMLElement[] {
  const save = async () => {
    const name = `${store.namespace}-${new Date().toISOString().slice(0, 10)}.json`;
    download(name, await exportData(store));
    return `Exported to ${name}.`;
  };
  const load = async (file: File) => {
    const { imported, skipped, collections } = await importData(store, file);
    const outcomes = Object.entries(collections ?? {});
    const rowCount = outcomes.reduce((sum, [, outcome]) => sum + outcome.imported.length, 0);
    const left = outcomes.flatMap(([collection, outcome]) =>
      outcome.skipped.map((id) => labelOf({ collection, name: JSON.stringify(id) })),
    );
    const names = [...skipped, ...left].join(", ");
    const rest = skipped.length + left.length ? ` Skipped as expired or unreadable: ${shorten(names)}.` : "";
    const rows = collections ? ` and ${countOf(rowCount, "row", "rows")}` : "";
    return `Imported ${countOf(imported.length, "entry", "entries")}${rows}.${rest}`;
  };
  const picker = element("input", { type: "file", accept: ".json,.txt,application/json", hidden: true });
  picker.addEventListener("change", () => {
    const file = picker.files?.[0];
    if (file) perform(() => load(file));
    // So that the same file can be picked again.
    picker.value = "";
  });
  return [button("Export", () => perform(save)), button("Import", () => picker.click()), picker];
}

function quotaBar(): { node: HTMLElement; show(picture: Picture): void } {
  const bar = element("div");
  const meter = element("div", { role: "meter", "aria-label": "Quota used" }, bar);
  const text = element("span");
  return {
    node: element("div", { class: "quota" }, meter, text),
    show({ usage, trouble = "" }) {
      const quota = usage?.quota;
      meter.hidden = !quota;
      const percent = quota ? Math.min(100, Math.round((100 * quota.used) / quota.limit)) : 0;
      meter.setAttribute("aria-valuenow", String(percent));
      bar.style.width = `${percent}%`;
      bar.classList.toggle("high", percent >= NEARLY_FULL);
      let whole = "";
      if (quota?.unit === "bytes") whole = `${bytes(quota.used)} of ${bytes(quota.limit)} used · `;
      else if (quota) whole = `${amount(quota.used)} of ${amount(quota.limit)} characters used · `;
      const unit = quota?.unit === "characters" ? "" : " characters";
      setText(text, usage ? `${whole}${amount(usage.size)}${unit} in this store` : trouble);
    },
  };
}

/** If the item that has the focus goes, its list takes it. */
function keepingFocus({ panel }: Section, change: () => void) {
  const hadFocus = panel.matches(":focus-within");
  change();
  if (hadFocus && !panel.matches(":focus-within")) panel.focus();
}

/** Everything that the panel shows of one store. It follows the store until it is stopped. */
export function storeView(store: StoreInside, changes: LoggedChange[]): StoreView {
  const keys = section(
    "Keys",
    { name: "Key", value: "Value", state: "Status", version: "Version", expiry: "Expires", size: "Size" },
    "Nothing is stored or defined yet.",
  );
  const saved = section(
    "Backups",
    { name: "Key", value: "Text", version: "Backup", size: "Size" },
    "No backups. Text that cannot be read, or that loses a conflict, is kept here.",
  );
  const log = section(
    "Log",
    { time: "Time", name: "Key", kind: "Change", state: "Source" },
    "No changes yet.",
  );
  const filter = element("input", {
    type: "search",
    placeholder: "Filter",
    "aria-label": "Filter by name, or rows by content",
  });
  const message = element("p", { role: "status" });
  const quota = quotaBar();
  let picture: Picture = { rows: [], collections: [], backups: [] };

  const announce = (text: string, isProblem = false) => {
    message.textContent = text;
    message.classList.toggle("problem", isProblem);
    watch.refresh();
  };
  const perform = (action: () => Promise<string>) =>
    action().then(announce, (cause) => announce(messageOf(cause), true));

  const rows = rowsView(store, announce);
  const showKeys = listOf<KeyRow>(
    keys.list,
    ({ name }) => name,
    (row) => keyItem(store, row, announce),
  );
  const showBackups = listOf<Backup>(
    saved.list,
    ({ collection, name, number, text }) => JSON.stringify([collection, name, number, text]),
    (backup) => backupItem(backup, announce),
  );
  const showChanges = listOf<LoggedChange>(log.list, (change) => change, changeItem);

  const wanted = () => filter.value.trim().toLowerCase();
  const fill = <Item extends Address>(target: Section, show: (items: Item[]) => void, items: Item[]) => {
    const text = wanted();
    const shown = items.filter((item) => labelOf(item).toLowerCase().includes(text)).slice(0, MAX_ROWS);
    keepingFocus(target, () => show(shown));
    target.count(shown.length, items.length);
  };

  const draw = () => {
    fill(keys, showKeys, picture.rows);
    keepingFocus(rows, () => rows.show(picture.collections, wanted()));
    fill(saved, showBackups, picture.backups);
    fill(log, showChanges, [...changes].reverse());
    quota.show(picture);
  };
  filter.addEventListener("input", draw);

  const watch = watchStore(store, (latest) => {
    picture = latest;
    draw();
  });
  const node = element(
    "div",
    { class: "store" },
    element(
      "div",
      { class: "tools" },
      tabList([keys, rows, saved, log]),
      filter,
      ...transferButtons(store, perform),
    ),
    keys.panel,
    rows.panel,
    saved.panel,
    log.panel,
    element("footer", {}, message, quota.node),
  );
  return { node, focus: () => keys.tab.focus(), stop: watch.stop };
}
