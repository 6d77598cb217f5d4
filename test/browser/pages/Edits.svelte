<script>
// biome-ignore-all lint/correctness/noUnusedVariables: the markup uses them.
import { stored } from "holdfast/svelte";
import { onMount } from "svelte";

const { keys } = $props();
const [form, filters, avatar, note, list] = ["form", "filters", "avatar", "note", "list"].map((name) =>
  stored(keys[name]),
);

const page = { form: () => form.current, countryRuns: 0 };
$effect(() => {
  JSON.stringify(form.current.country);
  page.countryRuns++;
});
onMount(() => {
  if (location.search) list.current.push("c");
  window.page = page;
});
</script>

<main>
  <input id="city" bind:value={form.current.city}>
  <input id="text" bind:value={filters.current.text}>
  <button id="reset" type="button" onclick={() => (filters.current.tags = [])}>Reset</button>
  <img src={avatar.current} alt="">
  <p>{@html note.current}</p>
  <output>{form.current.rows.map(({ id }) => id)}/{list.current}/{form.status.state}</output>
</main>
