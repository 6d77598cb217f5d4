<script>
import { stored } from "holdfast/svelte";
import Card from "$lib/Card.svelte";
import * as keys from "$lib/keys.js";

const profile = stored(keys.profile);
const mood = stored(keys.mood);
</script>

<Card />
<button id="square" type="button" onclick={() => (keys.avatar.current = "/square.svg")}>Be square</button>
<button id="busy" type="button" onclick={() => (mood.current = "<b>busy</b>")}>Be busy</button>
<label>Name <input id="name" bind:value={profile.current.name}></label>
<button id="add" type="button" onclick={() => profile.current.todos.push({ done: false })}>Add a task</button>
{#each profile.current.todos as todo, index}
  <label><input type="checkbox" bind:checked={todo.done}> Task {index + 1}</label>
{/each}
