import { version } from "react";
import { version as domVersion } from "react-dom";
import { createRoot } from "react-dom/client";

const seen: string[] = [];
addEventListener("pageshow", (event) => seen.push(event.persisted ? "restored" : "loaded"));
addEventListener("pagehide", () => localStorage.setItem("left", location.pathname));
document.addEventListener("visibilitychange", () =>
  localStorage.setItem("visibility", document.visibilityState),
);
Object.assign(window, {
  seen,
  build: [version.split(".")[0], domVersion.split(".")[0], process.env.NODE_ENV],
  misbehave() {
    console.warn("careful");
    setTimeout(() => {
      throw new Error("uncaught");
    });
  },
});

createRoot(document.getElementById("root")!).render(
  <>
    <input aria-label="Text" />
    <button type="button" onClick={() => seen.push(document.querySelector("input")!.value)}>
      Send
    </button>
  </>,
);
