import { theme } from "../keys.js";
import { requestValues } from "../request-values.js";
import { Settings } from "./settings.jsx";

export default async function Page() {
  return (
    <Settings>
      <p>
        The server component saw <b id="server-theme">{theme.initial(await requestValues())}</b>.
      </p>
      <form method="post" action="/theme">
        <button id="post-dark" type="submit" name="theme" value="dark">
          Go dark, without scripts
        </button>
      </form>
    </Settings>
  );
}
