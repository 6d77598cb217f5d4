<script>
// biome-ignore-all lint/correctness/noUnusedVariables: the markup uses them.
const { make } = $props();

const real = $state({ current: { rows: [1, 2, 3].map((id) => ({ id, text: "" })), country: null } });
const form = make ? make($state.snapshot(real.current)) : real;
const countries = [{ code: "NO" }, { code: "SE" }];
const own = $state({ id: 4, text: "" });
let chosen = $state(null);
let backup;

window.steps = [
  () => (chosen = form.current.rows[1]),
  () => (chosen.text = "through a $state variable"),
  () => form.current.rows.push(own),
  () => (own.text = "through the object that was pushed"),
  () => form.current.rows.splice(form.current.rows.indexOf(chosen), 1),
  () => {
    const select = document.querySelector("select");
    select.selectedIndex = 1;
    select.dispatchEvent(new Event("change", { bubbles: true }));
  },
  () => {
    backup = form.current;
    form.current = { rows: [], country: null };
  },
  () => (form.current = backup),
  () => form.current.rows.sort((a, b) => b.id - a.id),
];
</script>

<select bind:value={form.current.country}>
  {#each countries as country}<option value={country}>{country.code}</option>{/each}
</select>
<output>{JSON.stringify(form.current)}</output>
