<script>
import { stored } from "holdfast/svelte";
import * as keys from "$lib/keys.js";

const { data, children } = $props();
// svelte-ignore state_referenced_locally
const theme = stored(keys.theme, { serverValues: data.serverValues });
</script>

<main data-theme={theme.current} data-state={theme.status.state}>
  <nav><a href="/">Edit</a> <a href="/card">Card</a></nav>
  <button id="theme" type="button" onclick={() => (theme.current = theme.current === "dark" ? "light" : "dark")}>
    Change theme
  </button>
  {@render children()}
</main>
