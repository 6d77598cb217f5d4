// Who is signed in, and their data.
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { offlineDriver } from "holdfast/offline";

/** A page that opens offline cannot ask the server who is signed in, so the device remembers it. */
export const signedIn = createStore("notes/device").key("user", { default: null });

/** Whether that error of the driver's says that the session is over, or is another user's. */
export const needsSignIn = (error) => [401, 409].includes(error?.cause?.status);

async function askSession(init) {
  const response = await fetch("/api/session", init).catch((cause) => {
    throw new Error("The server cannot be reached.", { cause });
  });
  if (!response.ok) throw new Error(await response.text());
  return response.text();
}

export async function signIn(form) {
  signedIn.set(await askSession({ method: "POST", body: new FormData(form) }));
}

export function openAccount(user) {
  const driver = offlineDriver({ url: "/api/state", user, poll: 2000 });
  const store = createStore("notes", { driver });

  async function signOut() {
    try {
      await driver.sync();
    } catch (error) {
      if (!needsSignIn(error)) return alert("You can sign out once this device has synced.");
      if (driver.progress.get().pending && !confirm("Sign out, and lose the changes that are unsent?"))
        return;
    }
    try {
      // The session ends first, so that no page which loads meanwhile fetches the copy again.
      await askSession({ method: "DELETE" });
      await store.close();
      // Nothing can be sent any more, not even what another tab has written just now.
      await driver.forget({ dropUnsent: true });
      signedIn.remove();
    } catch (error) {
      // The copy is still there, but the store may have been closed.
      alert(`You are not signed out. ${error.message}`);
      location.reload();
    }
  }

  return { driver, store, notes: collection(store, "notes"), signOut };
}
