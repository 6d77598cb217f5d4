<script>
import { stored } from "holdfast/svelte";
import * as keys from "./keys.js";

const profile = stored(keys.profile);
const mood = stored(keys.mood);
</script>

<h1>Hello, {profile.current.name}</h1>
<img src={keys.avatar.current} alt="Your avatar">
<p id="mood">{@html mood.current}</p>
