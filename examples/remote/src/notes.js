// The list of notes, and the versions that have lost a conflict.
import { backups } from "holdfast/devtools";
import { field } from "holdfast/objects";

const fromTemplate = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);

const add = (notes, text) => notes.put({ id: crypto.randomUUID(), text, done: false });

function itemFor(notes, id) {
  const item = fromTemplate("note");
  const [text, done, remove] = item.querySelectorAll("textarea, input, button");
  // A field is merged with another device's change, and a text that it replaces goes to a backup.
  text.oninput = () => field(notes.row(id), "text").set(text.value);
  done.onchange = () => field(notes.row(id), "done").set(done.checked);
  remove.onclick = () => notes.remove(id);
  return item;
}

export function showNotes({ notes }) {
  const [form, list] = [document.querySelector("#add"), document.querySelector("#notes")];
  form.onsubmit = (event) => {
    event.preventDefault();
    add(notes, form.elements.text.value);
    form.reset();
  };

  // Each note keeps its element, so that a change from elsewhere does not take the focus away.
  let items = new Map();
  notes.subscribe((rows) => {
    const earlier = items;
    items = new Map(rows.toReversed().map(({ id }) => [id, earlier.get(id) ?? itemFor(notes, id)]));
    for (const [id, item] of earlier) if (!items.has(id)) item.remove();
    for (const [index, item] of [...items.values()].entries())
      if (list.children[index] !== item) list.insertBefore(item, list.children[index] ?? null);
    for (const { id, text, done } of rows) {
      items.get(id).querySelector("textarea").value = text;
      items.get(id).querySelector("input").checked = done;
    }
  });
}

export function showConflicts({ driver, store, notes }) {
  const section = document.querySelector("#conflicts");

  function itemForBackup(backup) {
    const item = fromTemplate("conflict");
    const { text } = JSON.parse(backup.text).value;
    item.querySelector("blockquote").textContent = text;
    item.querySelector("[name=dismiss]").onclick = () => backup.remove();
    item.querySelector("[name=keep]").onclick = async () => {
      add(notes, text);
      await notes.flush();
      await backup.remove();
    };
    return item;
  }

  async function show() {
    // The status line tells of a copy that cannot be read.
    const found = await backups(store).catch(() => []);
    section.querySelector("ul").replaceChildren(...found.map(itemForBackup));
    section.hidden = !found.length;
  }

  // Backups sync like any other entry. No key means that anything may have changed.
  driver.watch((key) => (key === null || key.includes("#backup-")) && show());
  show();
}
