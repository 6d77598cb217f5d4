// @vitest-environment jsdom
// biome-ignore-all lint/correctness/useHookAtTopLevel: the lists of hooks are fixed
// biome-ignore-all lint/correctness/noComponentHookFactories: each test mounts hooks of its own
import { afterEach, expect, test, vi } from "vitest";
import { describeBoth, ours, store } from "../../../test/support/react-mnemonic.js";

afterEach(() => vi.useRealTimers());

describeBoth("a default factory", ({ mount, mountKey, useMnemonicKey, optional, SchemaError }) => {
  test.each([
    ["absent", null, undefined],
    ["corrupt", "{", expect.any(SchemaError)],
  ])("that is written inline is called once a render, when the data is %s", (_, text, error) => {
    if (text) store(text);
    const factory = vi.fn(() => ({ list: [] }));
    const app = mount(() => useMnemonicKey("k", { defaultValue: (...args) => factory(...args) }));
    app.rerender();
    app.rerender();
    expect(factory.mock.calls).toStrictEqual([[error], [error], [error]]);
  });

  test("of the optional hook is called once a render, with no argument", () => {
    store("{");
    const defaultValue = vi.fn(() => 0);
    const app = mount(() => optional.useMnemonicKeyOptional("k", { defaultValue }));
    defaultValue.mockClear();
    app.rerender();
    expect(defaultValue.mock.calls).toStrictEqual([[]]);
  });

  test.each([
    ["reset", ({ reset }) => reset()],
    ["an updater", ({ set }) => set((n) => n + 1)],
  ])("is given undefined by %s", (_, action) => {
    const defaultValue = vi.fn(() => 0);
    const app = mountKey({ defaultValue });
    defaultValue.mockClear();
    app.act(action);
    expect(defaultValue.mock.calls).toStrictEqual([[undefined]]);
  });
});

test.each([
  ["holds the time", (name) => ({ name, at: Date.now() })],
  ["turns random", (name) => ({ name, id: name === "b" && Math.random() })],
  ["stops being random", (name) => ({ name, id: name === "a" && Math.random() })],
])("an inline default that %s changes with its props, and not otherwise", (_, make) => {
  vi.useFakeTimers({ toFake: ["Date"] });
  let prop = "a";
  const onChange = vi.fn();
  const app = ours.mount(() => {
    const name = prop;
    return ours.useMnemonicKey("k", { defaultValue: () => make(name), onChange });
  });
  for (prop of ["a", "a", "b", "b", "b"]) {
    vi.advanceTimersByTime(1000);
    app.rerender();
  }
  expect(onChange.mock.calls.map(([value]) => value.name)).toEqual(["b"]);
});
