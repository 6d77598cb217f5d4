// The inspector's only way to make markup. Strings become text nodes, so stored text is never parsed.

type Child = Node | string | false | undefined;
type Attributes = Record<string, string | boolean | undefined>;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.filter((child) => child !== false && child !== undefined));
  return node;
}

export function button(label: string, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const node = element("button", { type: "button", ...attributes }, label);
  node.addEventListener("click", onClick);
  return node;
}

/** Leaves equal text alone, and with it what the user has selected. */
export function setText(node: Node, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

/** One item of a list. It outlives updates, so that the focus and a draft inside it do too. */
export interface ItemView<Item> {
  node: HTMLElement;
  show(item: Item): void;
}

/** Returns what brings `parent` in line with a list of items. Items that stay must keep their order. */
export function listOf<Item>(
  parent: HTMLElement,
  idOf: (item: Item) => unknown,
  create: (item: Item) => ItemView<Item>,
): (items: Item[]) => void {
  let views = new Map<unknown, ItemView<Item>>();
  return (items) => {
    const earlier = views;
    views = new Map(items.map((item) => [idOf(item), earlier.get(idOf(item)) ?? create(item)]));
    for (const [id, { node }] of earlier) if (!views.has(id)) node.remove();
    let next = parent.firstChild;
    for (const item of items) {
      const view = views.get(idOf(item)) as ItemView<Item>;
      view.show(item);
      if (view.node === next) next = next.nextSibling;
      else parent.insertBefore(view.node, next);
    }
  };
}
