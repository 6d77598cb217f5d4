// The page of each extra window in a race.
import { openTrack, randomId } from "./track.js";

const track = openTrack(location.hash.slice(1));
const racer = randomId();
const show = (text: string) => document.querySelector(".racer")?.replaceChildren(text);

track.onSignal((signal) => {
  // A window that joined too late is not counted, so it must not run.
  if (signal.type === "start" && signal.racers.includes(racer)) {
    show("Racing…");
    track.run(racer).catch((error) => show(String(error)));
  } else if (signal.type === "end") {
    show("The race is over. You can close this window.");
    window.close();
  }
});
track.send({ type: "join", racer });
addEventListener("pagehide", () => track.send({ type: "leave", racer }));
