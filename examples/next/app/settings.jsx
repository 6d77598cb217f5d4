"use client";

import { useStatus, useStored } from "holdfast/react";
import { changedAt, density, note, theme } from "../keys.js";

export function Settings({ children }) {
  const [currentTheme, setTheme] = useStored(theme);
  const [changed, setChanged] = useStored(changedAt);
  const [currentDensity, setDensity] = useStored(density);
  const [currentNote] = useStored(note);
  const { state } = useStatus(theme);

  function toggleTheme() {
    setTheme(currentTheme === "dark" ? "light" : "dark");
    setChanged(new Date());
  }

  function toggleDensity() {
    const next = currentDensity === "roomy" ? "compact" : "roomy";
    setDensity(next);
    document.documentElement.dataset.density = next;
  }

  return (
    <main data-theme={currentTheme} data-state={state}>
      <h1>Holdfast with Next.js</h1>
      <button id="theme" type="button" onClick={toggleTheme}>
        Theme: {currentTheme}
      </button>
      <button id="density" type="button" onClick={toggleDensity}>
        Change density
      </button>
      <p>
        Theme changed: <time>{changed?.toISOString() ?? "never"}</time>
      </p>
      <p>
        Note: <q id="client-note">{currentNote}</q>
      </p>
      {children}
    </main>
  );
}
