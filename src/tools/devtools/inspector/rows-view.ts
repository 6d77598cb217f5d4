// The inspector's tab for collections. It shows one of them, a page at a time.
import type { StoreInside } from "../../../core/store/store.js";
import type { CollectionRow } from "../collection-rows.js";
import { button, element, listOf, setText } from "./dom.js";
import type { Announce } from "./editor.js";
import { keyItem } from "./items.js";
import type { CollectionPicture } from "./model.js";
import { type Section, section } from "./tabs.js";
import { amount, countOf, figure, preview } from "./wording.js";

const PAGE = 100;
const NO_ROWS = "No rows. Those of a collection are listed here.";

export interface RowsView extends Section {
  /** `wanted` is the filter's text, in lower case. */
  show(collections: CollectionPicture[], wanted: string): void;
}

const needsAttention = ({ state }: CollectionRow) => state !== "saved" && state !== "empty";

/** So that `isDone: true`, as the list shows it, and `"isDone":true`, as it is stored, find the same. */
const loosely = (text: string) =>
  text
    .toLowerCase()
    .replaceAll('"', "")
    .replace(/([:,]) +/g, "$1");

const contents = /* @__PURE__ */ new WeakMap<CollectionRow, string>();

/** What the filter looks through: all that the list shows of a row's id and value, and the whole stored value. */
function contentOf(row: CollectionRow): string {
  let content = contents.get(row);
  if (content === undefined) {
    // The envelope would match most numbers.
    const stored = row.text?.replace(/^{"holdfast":.*?"value":/, "");
    content = loosely([row.name, preview(row.value), stored].join("\n"));
    contents.set(row, content);
  }
  return content;
}

/** Among thousands of rows, those in trouble would never be found unless they came first. */
function pick(rows: CollectionRow[], wanted: string): CollectionRow[] {
  const sought = loosely(wanted);
  const found = sought ? rows.filter((row) => contentOf(row).includes(sought)) : rows;
  return [...found.filter(needsAttention), ...found.filter((row) => !needsAttention(row))];
}

export function rowsView(store: StoreInside, announce: Announce): RowsView {
  const view = section(
    "Rows",
    { name: "Id", value: "Value", state: "Status", version: "Version", expiry: "Expires", size: "Size" },
    NO_ROWS,
  );
  let latest: [CollectionPicture[], wanted: string] = [[], ""];
  let page = 0;

  const turnTo = (next: number) => {
    page = next;
    draw();
    view.panel.scrollTop = 0;
  };
  const choice = element("select", { "aria-label": "Collection" });
  choice.addEventListener("change", () => turnTo(0));
  const summary = element("span", { class: "label" });
  const range = element("span", { class: "range" });
  const previous = button("‹", () => turnTo(page - 1), { "aria-label": "Previous page" });
  const next = button("›", () => turnTo(page + 1), { "aria-label": "Next page" });
  const pager = element("div", { class: "pager" }, range, previous, next);
  const bar = element("div", { class: "chooser" }, choice, summary, pager);
  view.panel.prepend(bar);

  const showChoices = listOf<CollectionPicture>(
    choice,
    ({ name }) => name,
    ({ name }) => ({ node: element("option", { value: name }, name), show() {} }),
  );
  const showRows = listOf<CollectionRow>(
    view.list,
    ({ collection, name }) => JSON.stringify([collection, name]),
    (row) => {
      const item = keyItem(store, row, announce);
      item.node.dataset.row = row.name;
      return item;
    },
  );

  /** The rows of a page. With `keepsDrafts`, also those whose editors are open: a change elsewhere may move them off it. */
  function onPage(found: CollectionRow[], keepsDrafts: boolean) {
    const editors = keepsDrafts ? [...view.list.querySelectorAll(".editor")] : [];
    const edited = new Set(editors.map((editor) => editor.parentElement?.dataset.row));
    return found.filter(({ name }, index) => Math.floor(index / PAGE) === page || edited.has(name));
  }

  function draw(keepsDrafts = false) {
    const [collections, wanted] = latest;
    showChoices(collections);
    const { rows = [], size = 0 } = collections.find(({ name }) => name === choice.value) ?? {};
    const found = pick(rows, wanted);
    const lastPage = Math.max(0, Math.ceil(found.length / PAGE) - 1);
    page = Math.max(0, Math.min(page, lastPage));
    const shown = onPage(found, keepsDrafts);
    showRows(shown);
    const total = collections.reduce((sum, each) => sum + each.rows.length, 0);
    view.count(shown.length, total, shown.length ? "" : rows.length ? "No row matches the filter." : NO_ROWS);
    bar.hidden = !collections.length;
    pager.hidden = !lastPage;
    setText(summary, `${countOf(rows.length, "row", "rows")} · ${amount(size)} characters`);
    setText(
      range,
      `${figure(page * PAGE + 1)}–${figure(Math.min((page + 1) * PAGE, found.length))} of ${figure(found.length)}`,
    );
    // A button that is disabled outright would drop the focus.
    previous.setAttribute("aria-disabled", String(!page));
    next.setAttribute("aria-disabled", String(page === lastPage));
  }

  return {
    ...view,
    show(collections, wanted) {
      if (wanted !== latest[1]) page = 0;
      latest = [collections, wanted];
      draw(true);
    },
  };
}
