import type { StoreInside } from "../../../core/store/store.js";
import { type Address, labelOf } from "../address.js";
import type { Backup } from "../backups.js";
import { messageOf } from "../medium.js";
import type { KeyRow } from "../rows.js";
import type { LoggedChange } from "../stores.js";
import { element, listOf, setText } from "./dom.js";
import { backupItem, changeItem, keyItem } from "./items.js";
import { type Picture, watchStore } from "./model.js";
import { rowsView } from "./rows-view.js";
import { type Section, section, tabList } from "./tabs.js";
import { transfer } from "./transfer.js";
import { amount, bytes, inWords } from "./wording.js";

/** More rows than this would slow the page down. The filter finds the rest. */
const MAX_ROWS = 300;
/** The percentage from which the quota bar warns. */
const NEARLY_FULL = 80;

export interface StoreView {
  node: HTMLElement;
  focus(): void;
  stop(): void;
}

/** Names what the page shows and storage lacks. It is empty if all is saved. */
function unsavedIn({ rows, collections }: Picture): string {
  const unsaved = [rows, ...collections.map((each) => each.rows)].flatMap((list) =>
    list.filter(({ state }) => state === "unsaved"),
  );
  if (!unsaved.length) return "";
  const why = unsaved.some(({ problem }) => problem?.startsWith("QUOTA")) ? "Storage is full. " : "";
  return `${why}Not saved yet: ${inWords(unsaved)}. The page shows the change, but a reload would lose it.`;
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

const hasOnlyRows = ({ rows, collections }: Picture) => !rows.length && collections.length > 0;

/** If the item that has the focus goes, its list takes it. */
function keepingFocus({ panel }: Section, change: () => void) {
  const hadFocus = panel.matches(":focus-within");
  change();
  if (hadFocus && !panel.matches(":focus-within")) panel.focus();
}

/** Everything that the panel shows of one store. It follows the store until it is stopped. */
export function storeView(store: StoreInside, label: string, changes: LoggedChange[]): StoreView {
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
  const unsaved = element("p", { class: "problem unsaved", "aria-live": "polite" });
  const quota = quotaBar();
  let picture: Picture | undefined;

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
    if (!picture) return;
    const { collections } = picture;
    fill(keys, showKeys, picture.rows);
    if (hasOnlyRows(picture)) keys.count(0, 0, "No keys. This store's collections are under Rows.");
    keepingFocus(rows, () => rows.show(collections, wanted()));
    fill(saved, showBackups, picture.backups);
    fill(log, showChanges, [...changes].reverse());
    setText(unsaved, unsavedIn(picture));
    quota.show(picture);
  };
  filter.addEventListener("input", draw);

  const tabs = tabList([keys, rows, saved, log]);
  const { buttons, question } = transfer(store, label, perform);
  const watch = watchStore(store, (latest) => {
    if (!picture && hasOnlyRows(latest) && !keys.panel.hidden) tabs.select(rows);
    picture = latest;
    draw();
  });
  const node = element(
    "div",
    { class: "store" },
    element("div", { class: "tools" }, tabs.node, filter, ...buttons),
    question,
    keys.panel,
    rows.panel,
    saved.panel,
    log.panel,
    element("footer", {}, message, unsaved, quota.node),
  );
  return { node, focus: () => keys.tab.focus(), stop: watch.stop };
}
