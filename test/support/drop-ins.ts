// For the drop-ins' tests in jsdom.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, vi } from "vitest";
import { root } from "../../scripts/entries.js";

function revive(value) {
  if (!value || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(revive);
  if ("$undefined" in value) return undefined;
  if ("$bigint" in value) return BigInt(value.$bigint);
  if ("$number" in value) return Number(value.$number);
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, revive(part)]));
}

/** Bytes that an original left. `wanted` is what it read from them, with our corrections. */
export function fixturesOf(library: string) {
  const cases = revive(JSON.parse(readFileSync(join(root, `test/fixtures/${library}.json`), "utf8")));
  return cases.map((fixture) => ({
    open: {},
    ...fixture,
    wanted: { ...fixture.expect, ...fixture.corrected },
  }));
}

/** What `read` gives for each key that the fixture has an answer for. */
export const readAll = (fixture, read) =>
  Object.fromEntries(Object.keys(fixture.wanted).map((key) => [key, read(key)]));

export function seed(texts = {}, storage = localStorage) {
  for (const [key, text] of Object.entries<string>(texts)) storage.setItem(key, text);
}

export function dump(storage = localStorage) {
  const keys = Array.from({ length: storage.length }, (_, index) => storage.key(index)!);
  return Object.fromEntries(keys.map((key) => [key, storage.getItem(key)]));
}

/** Does what another tab's write does here. A null text removes, and a null key clears. */
export function fromOtherTab(key: string | null, newValue: string | null = null, storageArea = localStorage) {
  const oldValue = key === null ? null : storageArea.getItem(key);
  if (key === null) storageArea.clear();
  else if (newValue === null) storageArea.removeItem(key);
  else storageArea.setItem(key, newValue);
  window.dispatchEvent(new StorageEvent("storage", { key, oldValue, newValue, storageArea }));
}

/** jsdom's quota, in UTF-16 units. */
export const QUOTA = 5_000_000;

/** Takes up all the room that is left. */
export function fillStorage() {
  const used = Object.entries(dump()).flat().join("").length;
  localStorage.setItem("~", "x".repeat(QUOTA - used - 1));
}

export function blockStorage() {
  for (const area of ["localStorage", "sessionStorage"] as const) {
    vi.spyOn(window, area, "get").mockImplementation(() => {
      throw new DOMException("Access is denied", "SecurityError");
    });
  }
}

export const silence = (method: "warn" | "error" | "log" | "debug") =>
  vi.spyOn(console, method).mockImplementation(() => {});

export const fail = () => {
  throw new Error("a listener failed");
};

/** Names that every object inherits. */
export const INHERITED = ["__proto__", "constructor", "toString"];

export function tidyAfterEach() {
  afterEach(() => {
    vi.restoreAllMocks();
    vi.useRealTimers();
    localStorage.clear();
    sessionStorage.clear();
  });
}
