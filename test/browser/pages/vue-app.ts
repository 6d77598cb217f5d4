import { useStatus, useStored } from "holdfast/vue";
import { createSSRApp, h, onMounted, vModelText, watchEffect, withDirectives } from "vue";

const input = (id, target, name) =>
  withDirectives(
    h("input", { id, "onUpdate:modelValue": (text) => Object.assign(target, { [name]: text }) }),
    [[vModelText, target[name]]],
  );

/** The same as Edits.svelte. */
export function makeApp(keys) {
  return createSSRApp({
    setup() {
      const [form, filters, avatar, note, list] = ["form", "filters", "avatar", "note", "list"].map((name) =>
        useStored(keys[name]),
      );
      const status = useStatus(keys.form);
      onMounted(() => {
        if (location.search) list.value.push("c");
        const page = { form: () => form.value, countryRuns: 0 };
        watchEffect(() => {
          JSON.stringify(form.value.country);
          page.countryRuns++;
        });
        window.page = page;
      });
      return () =>
        h("main", [
          input("city", form.value, "city"),
          input("text", filters.value, "text"),
          h("button", { id: "reset", onClick: () => Object.assign(filters.value, { tags: [] }) }, "Reset"),
          h("img", { src: avatar.value, alt: "" }),
          h("p", { innerHTML: note.value }),
          h("output", `${form.value.rows.map(({ id }) => id)}/${list.value}/${status.value.state}`),
        ]);
    },
  });
}
