import { createStore, localDriver } from "holdfast";
import { collection } from "holdfast/collection";
import { indexedDbDriver } from "holdfast/indexeddb";
import { useSelected, useStored } from "holdfast/react";
import { createRoot } from "react-dom/client";

const drivers = { indexeddb: indexedDbDriver, local: localDriver };

async function use(medium, options?) {
  const store = createStore("app", { driver: drivers[medium](), onError() {} });
  Object.assign(window, { store, notes: collection(store, "notes", options) });
  await notes.ready();
}

const bump = (row) => ({ ...row, n: row.n + 1 });

/** A task apart, with no timer for a hidden tab to throttle. */
function nextTask() {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(0);
  return new Promise((resolve) => (port1.onmessage = resolve));
}

/** Each turn adds 1 to the shared row and to this tab's own, and adds a row. */
async function race(name, turns) {
  notes.put({ id: name, n: 0 });
  for (let turn = 0; turn < turns; turn++) {
    notes.update("shared", bump);
    notes.update(name, bump);
    notes.put({ id: `${name}-${turn}`, n: 0 });
    await (turn % 10 ? nextTask() : notes.flush());
  }
  await notes.flush();
}

const renders = [];

function Note({ id }) {
  const [note] = useStored(notes.row(id));
  renders.push(id);
  return <li>{note?.n}</li>;
}

function Notes() {
  const ids = useSelected(notes, (rows) => rows.map(({ id }) => id));
  renders.push("list");
  return ids.map((id) => <Note key={id} id={id} />);
}

const show = () => createRoot(document.body.appendChild(document.createElement("ul"))).render(<Notes />);

Object.assign(window, { use, bump, race, renders, show });
