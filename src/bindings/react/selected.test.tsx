// @vitest-environment jsdom
// React 18 and the React Compiler are in test/browser/selected.test.ts.
import { act, render } from "@testing-library/react";
import { createStore, memoryDriver } from "holdfast";
import { field } from "holdfast/objects";
import { ServerValues, useSelected, useStatus, useStored } from "holdfast/react";
import { withLatency } from "holdfast/testing";
import { Suspense } from "react";
import { renderToString } from "react-dom/server";
import { expect, test, vi } from "vitest";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

const define = (store = setUp().store) => store.key("doc", { default: { title: "", rows: [{ id: 1 }] } });

function Selected({ source, select, isEqual, renders = [] }) {
  const selected = useSelected(source, select && ((value) => select(value)), isEqual);
  renders.push(selected);
  return JSON.stringify(selected);
}

const Count = ({ useValue, source }) => `${[useValue(source)].flat()[0]}`;

test("a part that is changed in place renders, and a new selector applies at once", () => {
  const key = define();
  const { container, rerender } = render(<Selected source={key} select={({ rows }) => rows} />);
  act(() => key.update(({ rows }) => void rows.push({ id: 2 })));
  expect(container.textContent).toBe('[{"id":1},{"id":2}]');
  rerender(<Selected source={field(key, "rows")} select={({ length }) => length} />);
  expect(container.textContent).toBe("2");
});

test.each([useStored, useSelected])(
  "a hydration's placeholder ends with its effects, also where nothing renders again",
  async (useValue) => {
    const { store, base, errors } = setUp();
    base.set("app:doc", entry({ title: "stored", count: 0 }));
    const key = store.key("doc", { default: { title: "", count: 0 } });
    render(<Count useValue={useValue} source={field(key, "count")} />, {
      hydrate: true,
      container: Object.assign(document.createElement("p"), { innerHTML: "0" }),
    });
    await nextTask();
    field(key, "title").set("typed");
    await key.flush();
    expect(errors).toEqual([]);
  },
);

test("isEqual decides in place of deep equality", () => {
  const [key, renders] = [define(), []];
  const sameLength = (a, b) => a.length === b.length;
  render(<Selected source={field(key, "title")} isEqual={sameLength} renders={renders} />);
  for (const title of ["a", "b", "cc"]) act(() => field(key, "title").set(title));
  expect(renders).toEqual(["", "a", "cc"]);
});

test("a selection that is never equal does not loop", () => {
  const [key, renders] = [define(), []];
  render(<Selected source={key} select={({ title }) => ({ title, onClick() {} })} renders={renders} />);
  act(() => field(key, "title").set("a"));
  expect(renders.length).toBeLessThan(4);
  expect(renders.at(-1).title).toBe("a");
});

test("a server selects from the request's value", () => {
  const key = define(createStore("app", { driver: { ...memoryDriver(), inert: true } }));
  const page = (
    <ServerValues values={{ "app:doc": { rows: [1, 2] } }}>
      <Selected source={key} select={({ rows }) => rows.length} />
    </ServerValues>
  );
  expect(renderToString(page)).toBe("2");
});

function Suspending({ source }) {
  return `${useStored(source, { suspense: true })[0]} ${useStatus(source).state}`;
}
const suspended = (source) => (
  <Suspense fallback="waiting">
    <Suspending source={source} />
  </Suspense>
);

test("a read that fails ends the wait, with the usual status", async () => {
  const get = () => Promise.reject(new Error("offline"));
  const key = setUp({ ...withLatency(memoryDriver(), 1), get }).store.key("n", { default: 0 });
  const { container } = render(suspended(key));
  expect(container.textContent).toBe("waiting");
  await expect.poll(() => act(async () => container.textContent)).toBe("0 unreadable");
});

test("a server does not wait for a driver that never answers", ({ onTestFinished }) => {
  const key = setUp({ ...memoryDriver(), get: () => new Promise(() => {}) }).store.key("n", { default: 0 });
  vi.stubGlobal("window", undefined);
  onTestFinished(() => void vi.unstubAllGlobals());
  expect(renderToString(suspended(key))).toBe("<!--$-->0 loading<!--/$-->");
});
