import { button, element, setText } from "./dom.js";
import { amount } from "./wording.js";

export interface Section {
  tab: HTMLElement;
  panel: HTMLElement;
  list: HTMLElement;
  /** `shown` of `total` items pass the filter. `remark` stands in place of the usual note. */
  count(shown: number, total: number, remark?: string): void;
}

/** A tab and its list, under the given column headings by class. */
export function section(title: string, headings: Record<string, string>, whenEmpty: string): Section {
  const id = title.toLowerCase();
  const badge = element("span", { class: "count" });
  const tab = button(`${title} `, () => {}, { role: "tab", id: `${id}-tab`, "aria-controls": id });
  const columns = Object.entries(headings).map(([kind, text]) => element("span", { class: kind }, text));
  const heading = element("div", { class: "row heading", "aria-hidden": "true", hidden: true }, ...columns);
  const list = element("ul");
  const note = element("p", { class: "note" }, "Loading…");
  const panel = element(
    "div",
    { role: "tabpanel", id, tabindex: "0", "aria-labelledby": `${id}-tab` },
    heading,
    list,
    note,
  );
  tab.append(badge);
  return {
    tab,
    panel,
    list,
    count(shown, total, remark) {
      setText(badge, amount(total));
      heading.hidden = !shown;
      if (remark !== undefined) setText(note, remark);
      else if (shown) setText(note, shown < total ? `Showing ${shown} of ${total}.` : "");
      else setText(note, total ? "No name matches the filter." : whenEmpty);
    },
  };
}

/** Shows one section at a time. The arrow keys, Home and End move between them. */
export function tabList(sections: Section[]): { node: HTMLElement; select(chosen: Section): void } {
  const node = element("div", { role: "tablist", "aria-label": "Views" }, ...sections.map(({ tab }) => tab));
  const select = (chosen: Section | undefined) => {
    if (node.matches(":focus-within")) chosen?.tab.focus();
    for (const each of sections) {
      each.tab.setAttribute("aria-selected", String(each === chosen));
      each.tab.tabIndex = each === chosen ? 0 : -1;
      each.panel.hidden = each !== chosen;
    }
  };
  for (const [index, each] of sections.entries()) {
    const targets: Record<string, number> = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 };
    each.tab.addEventListener("click", () => select(each));
    each.tab.addEventListener("keydown", (event) => {
      const target = targets[event.key];
      if (target === undefined) return;
      event.preventDefault();
      select(sections.at(target % sections.length));
    });
  }
  select(sections[0]);
  return { node, select };
}
