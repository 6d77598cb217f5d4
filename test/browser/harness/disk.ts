// Chromium writes localStorage to disk late, and on a busy machine may quit before it has.
import { randomUUID } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { poll } from "./poll.js";
import type { Tab } from "./tab.js";

async function isOnDisk(profile: string, marks: string[]) {
  const folder = join(profile, "Default", "Local Storage", "leveldb");
  const files = await Promise.all((await readdir(folder)).map((name) => readFile(join(folder, name))));
  return files.some((file) => marks.some((mark) => file.includes(mark)));
}

/** Closes `writer`, and resolves once all that it has put in localStorage is in Chromium's profile. */
export async function closeOntoDisk(writer: Tab, profile: string) {
  // Two, since the end of a block may cut one.
  const marks = [randomUUID(), randomUUID()];
  await writer.evaluate((text) => localStorage.setItem("last write", text), marks.join());
  await writer.close();
  await poll("localStorage to reach the disk", () => isOnDisk(profile, marks));
}
