// Tools for the tests of the react-mnemonic drop-in. They need jsdom.
import { act, cleanup, render } from "@testing-library/react";
import { createElement, Fragment, StrictMode } from "react";
import * as originalRoot from "react-mnemonic";
import * as originalBootstrap from "react-mnemonic/bootstrap";
import * as originalCore from "react-mnemonic/core";
import * as originalOptional from "react-mnemonic/optional";
import * as originalSchema from "react-mnemonic/schema";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import * as bootstrap from "../../src/compat/react-mnemonic/bootstrap.js";
import * as core from "../../src/compat/react-mnemonic/core.js";
import * as root from "../../src/compat/react-mnemonic/index.js";
import * as optional from "../../src/compat/react-mnemonic/optional.js";
import * as schema from "../../src/compat/react-mnemonic/schema.js";

beforeEach(() => {
  vi.stubGlobal("IS_REACT_ACT_ENVIRONMENT", true);
  for (const level of ["error", "warn", "info", "table"])
    vi.spyOn(console, level).mockImplementation(() => {});
});

afterEach(() => {
  cleanup();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  localStorage.clear();
  sessionStorage.clear();
  delete window.__REACT_MNEMONIC_DEVTOOLS__;
});

function library(entries) {
  /** Renders `use` under a provider of the namespace "app". `Provider: null` leaves the provider out. */
  function mount(use, { Provider = entries.root.MnemonicProvider, strict = false, ...props } = {}) {
    const app = { renders: [], now: undefined };
    // biome-ignore lint/correctness/noComponentHookFactories: one for each mount
    function Probe() {
      app.now = use();
      app.renders.push(app.now);
      return null;
    }
    const tree = (changes) =>
      createElement(
        strict ? StrictMode : Fragment,
        null,
        Provider
          ? createElement(Provider, { namespace: "app", ...props, ...changes }, createElement(Probe))
          : createElement(Probe),
      );
    const view = render(tree({}));
    return Object.assign(app, {
      unmount: view.unmount,
      rerender: (changes) => view.rerender(tree(changes)),
      act: (action) => act(() => void action(app.now)),
    });
  }

  /** Mounts one hook on the key "k", with options that keep their identity. */
  function mountKey(options = {}, props = {}) {
    const stable = { defaultValue: 0, ...options };
    const app = mount(() => entries.root.useMnemonicKey("k", stable), props);
    return Object.assign(app, { set: (next) => app.act(({ set }) => set(next)) });
  }

  /** Provider props with schemas for "k" by version, and rules as `[from, to, migrate]`. */
  const withSchemas = (schemas, rules = [], schemaMode = "default") => ({
    schemaMode,
    schemaRegistry: entries.root.createSchemaRegistry({
      schemas: Object.entries(schemas).map(([version, schema]) => ({ key: "k", version: +version, schema })),
      migrations: rules.map(([fromVersion, toVersion, migrate]) => ({
        key: "k",
        fromVersion,
        toVersion,
        migrate,
      })),
    }),
  });

  return { ...entries.root, ...entries, mount, mountKey, withSchemas };
}

export const ours = library({ root, core, schema, optional, bootstrap });
export const original = library({
  root: originalRoot,
  core: originalCore,
  schema: originalSchema,
  optional: originalOptional,
  bootstrap: originalBootstrap,
});

/** Runs the same tests on both, so that the real package vouches for what they expect. */
export function describeBoth(title, define) {
  describe(`${title} (drop-in)`, () => define(ours));
  describe(`${title} (original)`, () => define(original));
}

export const envelope = (version, payload) => JSON.stringify({ version, payload });
export const encoded = (value) => envelope(0, JSON.stringify(value));
export const stored = () => localStorage.getItem("app.k");
export const store = (text) => localStorage.setItem("app.k", text);

/** The first argument of each call of a console method. */
export const logged = (level = "error") => console[level].mock.calls.map(([message]) => String(message));

/** A default that shows why a read failed. */
export const showError = (error) => (error ? (error.code ?? error.name) : "absent");

export const throwing = (error) => () => {
  throw error;
};

export const quotaError = () => new DOMException("Full", "QuotaExceededError");

export const sendEvent = (init) =>
  act(
    () =>
      void dispatchEvent(new StorageEvent("storage", { key: "app.k", storageArea: localStorage, ...init })),
  );

/** A storage of an app's own, which can be listed and can tell of outside changes. */
export function customStorage(entries = {}) {
  const texts = new Map(Object.entries(entries));
  const listeners = new Set();
  return {
    texts,
    listeners,
    getItem: (key) => texts.get(key) ?? null,
    setItem: (key, text) => void texts.set(key, text),
    removeItem: (key) => void texts.delete(key),
    key: (index) => [...texts.keys()][index] ?? null,
    get length() {
      return texts.size;
    },
    onExternalChange(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    announce: (keys) =>
      act(() => {
        for (const listener of listeners) listener(keys);
      }),
  };
}

export const bareStorage = () => ({ getItem: () => null, setItem() {}, removeItem() {} });

/** A registry of an app's own, which the original accepts in autoschema mode. */
export function openRegistry() {
  const schemas = [];
  return {
    schemas,
    getSchema: (key, version) => schemas.find((schema) => schema.key === key && schema.version === version),
    getLatestSchema: (key) => schemas.findLast((schema) => schema.key === key),
    getMigrationPath: () => null,
    registerSchema: (schema) => void schemas.push(schema),
  };
}

/** A test that the drop-in passes and the original fails. */
export function fault(title, check) {
  test(title, () => check(ours));
  test(`${title}: the original fails this`, () => expect(() => check(original)).toThrow());
}
