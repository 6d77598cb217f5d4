import { byLabel, keepLog, type Stores } from "../stores.js";
import { button, element } from "./dom.js";
import { type StoreView, storeView } from "./store-view.js";
import { STYLES } from "./styles.js";

export interface InspectorOptions {
  /** Starts with the panel open, and not just its button. */
  open?: boolean;
  /** Where its element goes. Default: `document.body`. */
  target?: Element;
}

function addStyles(root: ShadowRoot) {
  try {
    // A constructed sheet needs no exception in a Content Security Policy.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLES);
    root.adoptedStyleSheets = [sheet];
  } catch {
    root.append(element("style", {}, STYLES));
  }
}

/**
 * Adds a panel to the page that shows the stores live, and can edit, remove, restore, export and import.
 * Returns a function that takes it away. Does nothing on a server.
 */
export function mountInspector(stores: Stores, { open = false, target }: InspectorOptions = {}): () => void {
  const labelled = byLabel(stores);
  if (typeof document === "undefined") return () => {};
  const watched = [...labelled].map(([label, store]) => ({ label, store, log: keepLog(store) }));
  let view: StoreView | undefined;

  const choice = element("select", { "aria-label": "Store" });
  for (const label of labelled.keys()) choice.append(element("option", {}, label));
  const launcher = button("Inspect storage", () => toggle(true), { class: "launcher" });
  const header = element(
    "header",
    {},
    element("h2", {}, "Holdfast"),
    labelled.size > 1 ? choice : element("span", { class: "label" }, ...labelled.keys()),
    button("Close", () => toggle(false), { class: "close" }),
  );
  const panel = element("section", { class: "panel", "aria-label": "Holdfast inspector" }, header);

  /** A closed panel reads nothing and keeps no key alive. Only the log goes on. */
  const show = (isOpen: boolean) => {
    view?.stop();
    view?.node.remove();
    const chosen = isOpen ? watched[choice.selectedIndex] : undefined;
    view = chosen && storeView(chosen.store, chosen.label, chosen.log.changes);
    if (view) panel.append(view.node);
    panel.hidden = !isOpen;
    launcher.hidden = isOpen;
  };
  const toggle = (isOpen: boolean) => {
    show(isOpen);
    (view ?? launcher).focus();
  };

  choice.addEventListener("change", () => show(true));
  panel.addEventListener("keydown", (event) => {
    // Typing here must not set off the page's shortcuts, which cannot see that a text field has the focus.
    event.stopPropagation();
    const { type, value } = event.target as HTMLInputElement;
    const clearsFilter = type === "search" && value;
    if (event.key === "Escape" && !clearsFilter) toggle(false);
  });

  const host = document.createElement("holdfast-inspector");
  const root = host.attachShadow({ mode: "open" });
  addStyles(root);
  root.append(launcher, panel);
  (target ?? document.body ?? document.documentElement).append(host);
  show(open);

  return () => {
    show(false);
    for (const { log } of watched) log.stop();
    host.remove();
  };
}
