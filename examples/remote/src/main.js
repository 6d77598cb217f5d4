import { openAccount, signedIn, signIn } from "./account.js";
import { showConflicts, showNotes } from "./notes.js";
import { showStatus } from "./status.js";

const $ = (selector) => document.querySelector(selector);

const user = signedIn.get();
const account = user && openAccount(user);
// All tabs start afresh when any of them signs in or out.
signedIn.listen(() => signedIn.flush().finally(() => location.reload()));

$("#sign-in").hidden = !!account;
$("#sign-in").onsubmit = async (event) => {
  event.preventDefault();
  await signIn(event.target).catch((error) => alert(`You are not signed in. ${error.message}`));
  // The same user may be back after their session had ended. The status line tells if this fails.
  account?.driver.sync().catch(() => {});
};

if (account) {
  $("#user").textContent = $("#sign-in input").value = user;
  $("main").hidden = $("#sign-out").hidden = false;
  $("#sign-out").onclick = account.signOut;
  showNotes(account);
  showConflicts(account);
  showStatus(account);
}

await navigator.serviceWorker.register("/service-worker.js");
(await navigator.serviceWorker.ready).active.postMessage("refresh");
