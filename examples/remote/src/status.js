// Two things can be behind: the device, which a status tells of, and the server, which `progress` does.
import { needsSignIn } from "./account.js";

const $ = (selector) => document.querySelector(selector);

function describe(status, { pending, error }) {
  if (status.state === "loading") return "Loading…";
  if (status.state === "unsaved")
    return `Not saved on this device. Keep this tab open. ${status.error.message}`;
  const unsent = pending === 1 ? "1 change is unsent." : `${pending || "No"} changes are unsent.`;
  if (!error) return pending ? unsent : "All changes are sent.";
  if (needsSignIn(error)) return `${unsent} Your session has ended.`;
  // An error with a key is about one note. The others go on syncing.
  if (error.key) return `${unsent} ${error.message}`;
  return `Cannot sync now. ${unsent}`;
}

export function showStatus({ driver, notes }) {
  const isInMemoryOnly = () => ["saving", "unsaved"].includes(notes.status().state);

  function show() {
    const [status, progress] = [notes.status(), driver.progress.get()];
    const { state } = status;
    $("[role=status]").textContent = describe(status, progress);
    $("#progress").toggleAttribute("data-failing", state === "unsaved" || !!progress.error);
    $("#discard").hidden = !progress.error?.key;
    $("#sign-in").hidden = !needsSignIn(progress.error);
    $("#empty").textContent =
      state === "unreadable" ? "Your notes cannot be loaded yet." : state === "empty" ? "No notes yet." : "";
  }

  driver.progress.listen(show);
  notes.listenStatus(show);
  show();

  $("#discard").onclick = () => driver.discard();
  // Unsent changes outlast the page. Only those that the device lacks are a reason to stay.
  addEventListener("beforeunload", (event) => isInMemoryOnly() && event.preventDefault());
}
