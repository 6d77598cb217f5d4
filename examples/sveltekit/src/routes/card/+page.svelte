<script>
import Card from "$lib/Card.svelte";
</script>

<Card />
