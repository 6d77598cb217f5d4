// @vitest-environment jsdom
// The manual's recipes for form drafts. test/browser/next.test.ts runs the one for react-hook-form.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { act, cleanup, fireEvent, render } from "@testing-library/react";
import { createStore } from "holdfast";
import { field } from "holdfast/objects";
import ts from "typescript";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { root } from "../scripts/entries.js";
import { examplesOf } from "./support/manual.js";

test("the recipe for react-hook-form is the Next example's code", () => {
  const read = (path) => readFileSync(join(root, path), "utf8");
  const [, hook, form] = read("docs/react.md").match(
    /Copy `useDraft`.*?```ts\n(.*?)```.*?```jsx fragment\n(.*?)```/s,
  )!;
  const withoutTypes = (code) => ts.transpile(code, { target: ts.ScriptTarget.ESNext }).replace(/\s+/g, " ");
  expect(withoutTypes(hook)).toBe(withoutTypes(read("examples/next/app/booking/use-draft.js")));
  expect(form).toBe(read("examples/next/app/booking/booking.jsx"));
});

describe("the guide's recipe", () => {
  const folder = join(root, ".cache", `drafts-${crypto.randomUUID()}`);
  const store = createStore("my-app");
  const otherTab = store.key("message", { default: { to: "", body: "" } });
  let Compose;

  beforeAll(async () => {
    const { file, code } = examplesOf("docs/guide.md", folder).find(({ code }) => code.includes("Compose"))!;
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, code);
    ({ Compose } = await import(/* @vite-ignore */ file));
  });
  afterEach(async () => {
    cleanup();
    await store.clear();
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  /** Writes a message and submits it. The send lasts until `finish` is called. */
  async function startSending() {
    let resolve;
    const { container } = render(<Compose send={() => new Promise((done) => (resolve = done))} />);
    const body = container.querySelector("textarea")!;
    const type = (value) => fireEvent.change(body, { target: { value } });
    type("Hello");
    fireEvent.submit(container.querySelector("form")!);
    await expect.poll(() => otherTab.get().body).toBe("Hello");
    return { body, type, finish: () => act(async () => resolve()) };
  }

  /** Hiding the page ends the draft's delay. */
  const storedBody = async () => {
    await act(async () => void window.dispatchEvent(new Event("pagehide")));
    window.dispatchEvent(new Event("pageshow"));
    return otherTab.get().body;
  };

  test("empties a draft that was sent", async () => {
    const { body, finish } = await startSending();
    await finish();
    expect([body.value, await storedBody()]).toEqual(["", ""]);
  });

  test("keeps what is typed during the send", async () => {
    const { body, type, finish } = await startSending();
    type("Hello again");
    await finish();
    expect([body.value, await storedBody()]).toEqual(["Hello again", "Hello again"]);
  });

  test("keeps what another tab saves before the emptied draft is stored", async () => {
    const { finish } = await startSending();
    await finish();
    field(otherTab, "body").set("Hello from there");
    await act(otherTab.flush);
    expect(await storedBody()).toBe("Hello from there");
  });
});
