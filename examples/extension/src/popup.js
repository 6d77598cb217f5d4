import { note, pagesOpened } from "./keys.js";

const [count, reset, field, status] = ["count", "reset", "note", "status"].map((id) =>
  document.getElementById(id),
);

pagesOpened.subscribe((value) => {
  count.textContent = value;
});
reset.addEventListener("click", () => pagesOpened.reset());

note.subscribe((value) => {
  field.value = value;
});
note.ready().then(() => {
  field.disabled = false;
});
field.addEventListener("input", () => note.set(field.value));
note.listenStatus(({ state, error }) => {
  status.textContent = error?.message ?? (state === "saved" ? "Saved" : "");
});
