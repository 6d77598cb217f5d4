// The items of the inspector's lists.
import type { StoreInside } from "../../../core/store/store.js";
import { labelOf } from "../address.js";
import type { Backup } from "../backups.js";
import { draftOf, type Edited, removeValue, setValue } from "../edit.js";
import type { KeyRow } from "../rows.js";
import type { LoggedChange } from "../stores.js";
import { element, type ItemView, setText } from "./dom.js";
import { type Announce, type EditorSpec, expandable } from "./editor.js";
import { amount, preview, shorten, timeLeft } from "./wording.js";

const STORED_TEXT_LENGTH = 2000;

const cell = (kind: string, text = "") => element("span", { class: kind }, text);
const nameCell = (name: string) => element("span", { class: "name", title: name }, name);
const isUnread = ({ state }: KeyRow) => state === "unreadable" || state === "newer";

function keyEditor(store: StoreInside, row: KeyRow): EditorSpec {
  const { collection, problem, defined, text } = row;
  const name = labelOf(row);
  const kind = collection === undefined ? "key" : "collection";
  const draft = draftOf(store, row);
  // The footer tells of what is unsaved, for as long as that is so.
  const ending =
    (done: string) =>
    ({ unsaved }: Edited) =>
      unsaved ? "" : `${done} ${name}.`;
  return {
    label: `Value of ${name}, as ${draft.language}`,
    text: draft.text,
    notes: [
      !!problem && element("p", { class: "problem" }, problem),
      isUnread(row) && !!text && element("pre", {}, shorten(text, STORED_TEXT_LENGTH)),
      !defined && element("p", {}, `This page has not defined the ${kind}, so no schema checks an edit.`),
    ],
    save: ["Save", async (edited) => setValue(store, row, draft.parse(edited)).then(ending("Saved"))],
    remove: ["Remove", () => removeValue(store, row).then(ending("Removed"))],
  };
}

export function keyItem(store: StoreInside, first: KeyRow, announce: Announce): ItemView<KeyRow> {
  let row = first;
  const cells = {
    value: cell("value"),
    state: cell("state"),
    version: cell("version"),
    expiry: cell("expiry"),
    size: cell("size"),
  };
  const summary = [nameCell(row.name), ...Object.values(cells)];
  const { node, update } = expandable(summary, () => keyEditor(store, row), announce);
  return {
    node,
    show(latest) {
      if (latest !== row) {
        row = latest;
        update();
      }
      setText(cells.value, isUnread(row) && row.text !== undefined ? shorten(row.text) : preview(row.value));
      setText(cells.state, row.state);
      cells.state.dataset.state = row.state;
      setText(cells.version, row.version ? `v${row.version}` : "");
      setText(cells.expiry, row.expires ? timeLeft(row.expires) : "");
      setText(cells.size, row.size ? amount(row.size) : "");
    },
  };
}

export function backupItem(backup: Backup, announce: Announce): ItemView<Backup> {
  const { number, text, restore, remove } = backup;
  const name = labelOf(backup);
  const summary = [
    nameCell(name),
    cell("value", shorten(text)),
    cell("version", `#${number}`),
    cell("size", amount(text.length)),
  ];
  const editor = (): EditorSpec => ({
    label: `Backup ${number} of ${name}. Repair it here if need be`,
    text,
    save: ["Restore", (repaired) => restore(repaired).then(() => `Restored ${name}.`)],
    remove: ["Delete", () => remove().then(() => `Deleted backup ${number} of ${name}.`)],
  });
  return { node: expandable(summary, editor, announce).node, show() {} };
}

export function changeItem({ time, name, kind, source }: LoggedChange): ItemView<LoggedChange> {
  const origin = cell("state", source);
  origin.dataset.state = source;
  const clock = cell("time", new Date(time).toTimeString().slice(0, 8));
  return {
    node: element("li", { class: "row" }, clock, nameCell(name), cell("kind", kind), origin),
    show() {},
  };
}
