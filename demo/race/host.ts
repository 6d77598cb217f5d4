// The window with the button: it gathers the others, races with them and reads the result.
import { openTrack, ROUNDS, randomId, WINDOWS } from "./track.js";

export type Progress =
  | { phase: "idle" }
  | { phase: "gathering"; windows: number; overdue: boolean }
  | { phase: "racing"; windows: number }
  | { phase: "finished"; windows: number; expected: number; holdfast: number; plain: number }
  | { phase: "failed"; reason: string };

const POP_UP_WAIT = 3000;
const RACE_DEADLINE = 30_000;

export function hostRace(report: (progress: Progress) => void) {
  const race = randomId();
  const track = openTrack(race);
  const racers = new Set(["host"]);
  let gathering = true;
  let overdue = false;
  let opened = 0;

  const reportGathering = () => gathering && report({ phase: "gathering", windows: racers.size, overdue });

  function openWindow() {
    const left = screenX + 40 + (opened++ % WINDOWS) * 280;
    // With "noopener" the window gets a process of its own, as a tab opened by hand does. The price is that
    // open() always returns null, so a blocked pop-up shows only by never joining.
    open(`./racer.html#${race}`, "_blank", `noopener,width=260,height=120,left=${left},top=${screenY + 40}`);
  }

  function end(progress: Progress) {
    gathering = false;
    removeEventListener("pagehide", cancel);
    report(progress);
    track.send({ type: "end" });
    track.close();
  }
  const cancel = () => end({ phase: "idle" });

  async function start() {
    gathering = false;
    const windows = racers.size;
    report({ phase: "racing", windows });
    try {
      track.send({ type: "start", racers: [...racers] });
      await track.run("host");
      const deadline = Date.now() + RACE_DEADLINE;
      while (![...racers].every(track.isDone)) {
        if (Date.now() > deadline) throw new Error("A window was closed, or could not finish.");
        await new Promise((resolve) => setTimeout(resolve, 50));
      }
      end({ phase: "finished", windows, expected: windows * ROUNDS, ...(await track.counts()) });
    } catch (error) {
      end({ phase: "failed", reason: error instanceof Error ? error.message : String(error) });
    }
  }

  track.onSignal((signal) => {
    if (!gathering) return;
    if (signal.type === "join") racers.add(signal.racer);
    if (signal.type === "leave") racers.delete(signal.racer);
    if (racers.size === WINDOWS) start();
    else reportGathering();
  });
  addEventListener("pagehide", cancel);
  setTimeout(() => {
    overdue = true;
    reportGathering();
  }, POP_UP_WAIT);

  reportGathering();
  while (opened < WINDOWS - 1) openWindow();
  return { openWindow, start, cancel };
}
