<script>
// biome-ignore-all lint/correctness/noUnusedVariables: the markup uses them.
const { name, form } = $props();

function addInPlace() {
  const value = form.get();
  value.tags.push("new");
  form.set(value);
}
</script>

<input id="name" bind:value={$name}>
<input id="city" bind:value={$form.address.city}>
<button id="add" type="button" onclick={addInPlace}>Add</button>
<output>{$name}/{$form.address.city}/{$form.tags.join()}</output>
