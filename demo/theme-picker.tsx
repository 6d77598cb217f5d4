import { useStored } from "holdfast/react";
import { SaveStatus } from "./save-status.js";
import { THEMES, theme } from "./state.js";

export function ThemePicker() {
  const [current, setTheme] = useStored(theme);
  return (
    <div id="theme">
      <SaveStatus of={theme} />
      <fieldset className="segments" aria-label="Theme">
        {THEMES.map((name) => (
          <button
            key={name}
            type="button"
            value={name}
            aria-pressed={name === current}
            onClick={() => setTheme(name)}
          >
            {name}
          </button>
        ))}
      </fieldset>
    </div>
  );
}
