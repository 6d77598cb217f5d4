// The inspector's Export and Import.
import type { StoreInside } from "../../../core/store/store.js";
import { type Address, definitionOf } from "../address.js";
import { exportData } from "../export.js";
import { type Import, missingFrom, readImport, storeImport } from "../import.js";
import { button, element } from "./dom.js";
import { inWords } from "./wording.js";

export interface Transfer {
  buttons: HTMLElement[];
  /** Where an import asks before it writes. */
  question: HTMLElement;
}

function download(name: string, text: string) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  element("a", { href, download: name }).click();
  // Safari reads it after the click has returned.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Stores may share a namespace, so the label is in it too. */
function fileNameOf({ namespace }: StoreInside, label: string): string {
  const name = label.startsWith(namespace) ? label : `${namespace}-${label}`;
  return `${name.replaceAll(" ", "-")}-${new Date().toISOString().slice(0, 10)}.json`;
}

function consequencesOf(
  store: StoreInside,
  { replacements, skipped }: Import,
  missing: Address[],
): HTMLElement[] {
  const unknown = replacements.filter((address) => !definitionOf(store, address));
  const lines: [Address[], text: string, kind?: string][] = [
    [unknown, `Not defined in this store: ${inWords(unknown)}. Is it the right store?`, "warning"],
    [skipped, `Skipped as expired or unreadable: ${inWords(skipped)}.`],
    [missing, `Not in the file: ${inWords(missing)}. Merge keeps that data, and Replace deletes it.`],
  ];
  return lines.flatMap(([concerned, text, kind]) =>
    concerned.length ? element("p", { class: kind }, text) : [],
  );
}

/** `label` is the store's name in the panel. `perform` shows how each action ends. */
export function transfer(
  store: StoreInside,
  label: string,
  perform: (action: () => Promise<string>) => void,
): Transfer {
  const question = element("div", {
    class: "question",
    role: "alertdialog",
    "aria-label": "Import",
    hidden: true,
  });
  const picker = element("input", { type: "file", accept: ".json,.txt,application/json", hidden: true });
  const importButton = button("Import", () => picker.click());

  const close = () => {
    if (question.matches(":focus-within")) importButton.focus();
    question.hidden = true;
    question.replaceChildren();
  };

  const save = async () => {
    const name = fileNameOf(store, label);
    download(name, await exportData(store));
    return `Exported to ${name}.`;
  };

  const ask = async (file: File) => {
    close();
    const read = await readImport(store, file);
    const missing = store.hub.driver.keys ? await missingFrom(store, read) : [];
    const what = inWords(read.replacements);
    // It deletes what the question has named, and nothing that has been added since.
    const answer = (unwanted: Address[]) => () => {
      close();
      perform(async () => {
        await storeImport(store, read, unwanted);
        return `Imported ${what} into ${label}.${unwanted.length ? ` Deleted ${inWords(unwanted)}.` : ""}`;
      });
    };
    const cancel = button("Cancel", close);
    question.replaceChildren(
      element("strong", {}, `Import ${what} into ${label}?`),
      element("p", {}, `The values in ${file.name} overwrite those of the same name or id.`),
      ...consequencesOf(store, read, missing),
      element(
        "div",
        { class: "actions" },
        button(missing.length ? "Merge" : "Import", answer([]), { class: "primary" }),
        cancel,
        missing.length > 0 && button("Replace", answer(missing), { class: "danger" }),
      ),
    );
    question.hidden = false;
    cancel.focus();
    return "";
  };

  picker.addEventListener("change", () => {
    const file = picker.files?.[0];
    if (file) perform(() => ask(file));
    // So that the same file can be picked again.
    picker.value = "";
  });
  question.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    event.stopPropagation();
    close();
  });
  return { buttons: [button("Export", () => perform(save)), importButton, picker], question };
}
