import { Cart } from "./cart.js";
import { Devices } from "./devices/devices.js";
import { Logbook } from "./logbook.js";
import { Mishaps } from "./mishaps.js";
import { Note } from "./note.js";
import { Race } from "./race/race.js";
import { ThemePicker } from "./theme-picker.js";

export function App() {
  return (
    <div className="page">
      <header className="top">
        <span className="brand">
          <img src={new URL("./icon.svg", import.meta.url).href} alt="" />
          Holdfast
        </span>
        <ThemePicker />
      </header>
      <main>
        <h1>State that stays put</h1>
        <p className="lead">
          Change anything, then reload, or{" "}
          <a href="./" target="_blank" rel="noopener">
            open a second tab
          </a>{" "}
          and watch it follow.
        </p>
        <div className="columns">
          <div className="column">
            <Cart />
            <Note />
          </div>
          <div className="column">
            <Race />
            <Mishaps />
          </div>
        </div>
        <Devices />
        <Logbook />
      </main>
    </div>
  );
}
