import { messageOf } from "../medium.js";
import { button, element, setText } from "./dom.js";

export interface EditorSpec {
  label: string;
  text: string;
  /** Shown above the text. */
  notes?: (HTMLElement | false)[];
  /** Both answer with what to announce, or reject with why not. */
  save: [label: string, run: (text: string) => Promise<string>];
  remove: [label: string, run: () => Promise<string>];
}

/** Tells of an action that has succeeded. */
export type Announce = (message: string) => void;

interface Editor {
  node: HTMLElement;
  /** Shows a new value, unless the user has typed. Then it keeps the draft, and warns. */
  follow(latest: EditorSpec): void;
}

const OVERTAKEN = "The value has changed since you began. Saving replaces that change; Cancel keeps it.";

/** A list item whose summary opens an editor below it. Call `update` when `describe` may give something new. */
export function expandable(
  summary: HTMLElement[],
  describe: () => EditorSpec,
  announce: Announce,
): { node: HTMLElement; update(): void } {
  let editor: Editor | undefined;
  const toggle = button("", () => (editor ? close() : open()), { class: "row", "aria-expanded": "false" });
  const item = element("li", {}, toggle);
  toggle.append(...summary);

  const close = () => {
    const hadFocus = editor?.node.matches(":focus-within");
    editor?.node.remove();
    editor = undefined;
    toggle.setAttribute("aria-expanded", "false");
    if (hadFocus) toggle.focus();
  };

  const open = () => {
    editor = createEditor(describe(), close, announce);
    item.append(editor.node);
    toggle.setAttribute("aria-expanded", "true");
    editor.node.querySelector("textarea")?.focus({ preventScroll: true });
    item.scrollIntoView?.({ block: "nearest" });
  };

  item.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !editor) return;
    event.stopPropagation();
    close();
  });
  return { node: item, update: () => editor?.follow(describe()) };
}

function createEditor(first: EditorSpec, close: () => void, announce: Announce): Editor {
  /** What the draft was made from. */
  let spec = first;
  let isBusy = false;
  const input = element("textarea", { spellcheck: "false", "aria-keyshortcuts": "Control+Enter" });
  const label = element("span");
  const notes = element("div", { class: "notes" });
  const warning = element("p", { class: "warning", "aria-live": "polite" });
  const problem = element("p", { class: "problem", role: "alert" });

  const showNotes = (latest: EditorSpec) =>
    notes.replaceChildren(...(latest.notes ?? []).filter((note) => !!note));
  const start = (latest: EditorSpec) => {
    spec = latest;
    label.textContent = spec.label;
    input.rows = Math.min(Math.max(spec.text.split("\n").length, 3), 10);
    input.value = spec.text;
  };
  start(first);
  showNotes(first);
  input.setSelectionRange(0, 0);

  const follow = (latest: EditorSpec) => {
    // The change is this editor's own.
    if (isBusy) return;
    if (latest.text !== spec.text && input.value === spec.text) start(latest);
    setText(warning, latest.text === spec.text ? "" : OVERTAKEN);
    showNotes(latest);
  };

  const perform = async (action: () => Promise<string>) => {
    problem.textContent = "";
    isBusy = true;
    try {
      announce(await action());
      close();
    } catch (cause) {
      problem.textContent = messageOf(cause);
      problem.scrollIntoView?.({ block: "nearest" });
    } finally {
      isBusy = false;
    }
  };
  const save = () => perform(() => spec.save[1](input.value));
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    // The focus is about to return to the row, which the same key press would open again.
    event.preventDefault();
    save();
  });

  const node = element(
    "div",
    { class: "editor" },
    notes,
    element("label", {}, label, input),
    warning,
    element(
      "div",
      { class: "actions" },
      button(spec.save[0], save, { class: "primary" }),
      button("Cancel", close),
      dangerButton(spec.remove[0], () => perform(spec.remove[1])),
    ),
    problem,
  );
  return { node, follow };
}

/** Deleting cannot be undone, so it takes a second press. A double click or a held key counts as one. */
function dangerButton(label: string, onConfirm: () => void): HTMLElement {
  const node = element("button", { type: "button", class: "danger" }, label);
  node.addEventListener("click", ({ detail: clicks }) => {
    if (node.textContent === label) node.textContent = `${label} for good?`;
    else if (clicks < 2) onConfirm();
  });
  node.addEventListener("keydown", (event) => {
    if (event.repeat && event.key === "Enter") event.preventDefault();
  });
  node.addEventListener("blur", () => setText(node, label));
  return node;
}
