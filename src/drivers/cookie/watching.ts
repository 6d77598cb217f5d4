// Turns "some cookie may have changed" into the names of those that have, so that the other keys need not read.
import { callSafely } from "../../core/errors.js";
import { type News, onReturn } from "../shared/news.js";
import { type Changed, reader } from "./reading.js";

function readQuietly() {
  try {
    reader.read();
  } catch {
    // It is tracked, and the keys report it.
  }
}

export function watchJar(news: News, listener: (name: string | null) => void): () => void {
  // Gathered from every read: a key may have seen a text that has changed back since.
  const untold: Changed = new Set();

  const tell = (name: string | null) => {
    untold.delete(name);
    callSafely(() => listener(name));
  };

  const passOn = (name: string | null) => {
    reader.forget();
    tell(name);
  };

  const compare = () => {
    readQuietly();
    for (const name of [...untold]) tell(name);
  };

  // What is there already is no news.
  readQuietly();
  reader.trackers.add(untold);
  // Where there is one, it also tells of the cookies that a response sets.
  const changes = globalThis.cookieStore as EventTarget | undefined;
  changes?.addEventListener("change", compare);
  const stops = [news.watch(passOn), onReturn(compare)];
  return () => {
    reader.trackers.delete(untold);
    changes?.removeEventListener("change", compare);
    for (const stop of stops) stop();
  };
}
