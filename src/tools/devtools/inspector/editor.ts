import { messageOf } from "../medium.js";
import { button, element } from "./dom.js";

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

/** A list item whose summary opens an editor below it. The draft is made on opening, and no update touches it. */
export function expandable(
  summary: HTMLElement[],
  describe: () => EditorSpec,
  announce: Announce,
): HTMLElement {
  let editor: HTMLElement | undefined;
  const toggle = button("", () => (editor ? close() : open()), { class: "row", "aria-expanded": "false" });
  const item = element("li", {}, toggle);
  toggle.append(...summary);

  const close = () => {
    const hadFocus = editor?.matches(":focus-within");
    editor?.remove();
    editor = undefined;
    toggle.setAttribute("aria-expanded", "false");
    if (hadFocus) toggle.focus();
  };

  const open = () => {
    editor = createEditor(describe(), close, announce);
    item.append(editor);
    toggle.setAttribute("aria-expanded", "true");
    editor.querySelector("textarea")?.focus({ preventScroll: true });
    item.scrollIntoView?.({ block: "nearest" });
  };

  item.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !editor) return;
    event.stopPropagation();
    close();
  });
  return item;
}

function createEditor(spec: EditorSpec, close: () => void, announce: Announce): HTMLElement {
  const rows = String(Math.min(Math.max(spec.text.split("\n").length, 3), 10));
  const input = element(
    "textarea",
    { rows, spellcheck: "false", "aria-keyshortcuts": "Control+Enter" },
    spec.text,
  );
  const problem = element("p", { class: "problem", role: "alert" });

  const perform = async (action: () => Promise<string>) => {
    problem.textContent = "";
    try {
      announce(await action());
      close();
    } catch (cause) {
      problem.textContent = messageOf(cause);
      problem.scrollIntoView?.({ block: "nearest" });
    }
  };
  const save = () => perform(() => spec.save[1](input.value));
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    // The focus is about to return to the row, which the same key press would open again.
    event.preventDefault();
    save();
  });

  // Deleting cannot be undone, so it takes a second press.
  const [removeLabel, remove] = spec.remove;
  const removeButton = button(
    removeLabel,
    () => {
      if (removeButton.textContent !== removeLabel) perform(remove);
      else removeButton.textContent = `${removeLabel} for good?`;
    },
    { class: "danger" },
  );
  removeButton.addEventListener("blur", () => {
    removeButton.textContent = removeLabel;
  });

  return element(
    "div",
    { class: "editor" },
    ...(spec.notes ?? []),
    element("label", {}, element("span", {}, spec.label), input),
    element(
      "div",
      { class: "actions" },
      button(spec.save[0], save, { class: "primary" }),
      button("Cancel", close),
      removeButton,
    ),
    problem,
  );
}
