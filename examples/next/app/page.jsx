import { note, theme } from "../keys.js";
import { requestValues } from "../request-values.js";
import { saveNote } from "./actions.js";
import { Settings } from "./settings.jsx";

export default async function Page() {
  const values = await requestValues();
  return (
    <Settings>
      <p>
        The server component saw <b id="server-theme">{theme.initial(values)}</b>.
      </p>
      <form method="post" action="/theme">
        <button id="post-dark" type="submit" name="theme" value="dark">
          Go dark, without scripts
        </button>
      </form>
      <form action={saveNote}>
        <input id="note" name="note" aria-label="Note" maxLength={200} />
        <button id="save-note" type="submit">
          Save in a Server Action
        </button>
      </form>
      <p>
        The server component saw the note <q id="server-note">{note.initial(values)}</q>.
      </p>
    </Settings>
  );
}
