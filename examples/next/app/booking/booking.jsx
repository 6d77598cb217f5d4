"use client";

import { zodResolver } from "@hookform/resolvers/zod";
import { rich } from "holdfast/codecs";
import { useStatus } from "holdfast/react";
import { useFieldArray, useForm } from "react-hook-form";
import { z } from "zod";
import { useDraft } from "./use-draft";

const EMPTY = { email: "", nights: 1, guests: [] };
const schema = z.object({
  email: z.email(),
  nights: z.number().min(1),
  guests: z.array(z.object({ name: z.string() })),
});

export function Booking({ store, send }) {
  // The key has no schema, since a draft is unfinished. `rich` stores the NaN of an empty number field.
  const draft = store.key("booking", { default: EMPTY, codec: rich, delay: 300 });
  const { state } = useStatus(draft);
  const form = useForm({ defaultValues: EMPTY, resolver: zodResolver(schema) });
  const guests = useFieldArray({ control: form.control, name: "guests" });
  useDraft(draft, form);

  function submit(event) {
    const sent = draft.get();
    return form.handleSubmit(async (booking) => {
      await send(booking);
      draft.update((now) => (now === sent ? EMPTY : now)); // a draft that has changed since is kept
    })(event);
  }

  return (
    <form onSubmit={submit}>
      <fieldset disabled={state === "loading"}>
        <input aria-label="Email" {...form.register("email")} />
        <input aria-label="Nights" type="number" {...form.register("nights", { valueAsNumber: true })} />
        {guests.fields.map(({ id }, index) => (
          <input key={id} aria-label="Guest" {...form.register(`guests.${index}.name`)} />
        ))}
        <button type="button" onClick={() => guests.append({ name: "" })}>
          Add a guest
        </button>
        <button type="submit" disabled={form.formState.isSubmitting}>
          Send
        </button>
      </fieldset>
      {Object.entries(form.formState.errors).map(([name, { message }]) => (
        <p key={name}>{message}</p>
      ))}
      {state === "unsaved" && <p role="alert">This draft is not saved. Keep the tab open.</p>}
    </form>
  );
}
