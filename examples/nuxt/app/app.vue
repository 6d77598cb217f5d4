<script setup>
import { useStatus, useStored } from "holdfast/vue";
import * as keys from "./keys.js";

// Stands for fetching data, during which the server takes other requests.
await useAsyncData("data", () => new Promise((resolve) => setTimeout(resolve, 20, true)));

const theme = useStored(keys.theme);
const profile = useStored(keys.profile);
const status = useStatus(keys.profile);
const density = useStored(keys.density);
const prefs = usePrefs();
const { $look: look } = useNuxtApp();
</script>

<template>
  <main :data-theme="theme" :data-state="status.state" :class="look">
    <h1>Hello, {{ profile.name }}</h1>
    <button id="theme" type="button" @click="theme = theme === 'dark' ? 'light' : 'dark'">Change theme</button>
    <button id="density" type="button" @click="density = density === 'roomy' ? 'compact' : 'roomy'">
      Change density
    </button>
    <button id="accent" type="button" @click="prefs.$patch({ accent: prefs.accent === 'red' ? 'blue' : 'red' })">
      {{ prefs.accent }}
    </button>
    <label>Name <input id="name" v-model="profile.name"></label>
    <button id="add" type="button" @click="profile.todos.push({ done: false })">Add a task</button>
    <label v-for="(todo, index) in profile.todos" :key="index">
      <input v-model="todo.done" type="checkbox"> Task {{ index + 1 }}
    </label>
  </main>
</template>
