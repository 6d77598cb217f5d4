import { createStore } from "holdfast";
import { indexedDbDriver } from "holdfast/indexeddb";
import { useSelected, useStored } from "holdfast/react";
import { Profiler, StrictMode, Suspense, useLayoutEffect, version } from "react";
import { createRoot } from "react-dom/client";

const doc = createStore("app").key("doc", { default: { title: "", rows: [{ id: 1, done: false }] } });
const notes = createStore("notes", { driver: indexedDbDriver() });
const log = { commits: 0, shown: new Set() };
const noteKey = (id) => notes.key(id, { default: "default" });

function Open() {
  const open = useSelected(doc, ({ rows }) => rows.filter(({ done }) => !done).map(({ id }) => ({ id })));
  return <output>{open.map(({ id }) => id).join()}</output>;
}

function Text({ text }) {
  useLayoutEffect(() => {
    log.shown.add(text);
  }, [text]);
  return <p>{text}</p>;
}

function Note({ id }) {
  const [text] = useStored(notes.key(id, { default: "default" }), { suspense: true });
  return <Text text={text} />;
}

const root = createRoot(document.querySelector("#root"));
const show = (id) =>
  root.render(
    <StrictMode>
      <Profiler id="open" onRender={() => log.commits++}>
        <Open />
      </Profiler>
      <Suspense fallback={<Text text="waiting" />}>
        <Note id={id} />
      </Suspense>
    </StrictMode>,
  );

Object.assign(window, { doc, notes, noteKey, log, show, version });
