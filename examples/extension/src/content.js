import { pagesOpened } from "./keys.js";

// Each tab counts, even when a whole window of them is restored at once.
pagesOpened.update((count) => count + 1);
