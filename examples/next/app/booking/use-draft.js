import { field } from "holdfast/objects";
import { useEffect } from "react";
import { get } from "react-hook-form";

/** Shows the draft in the form, and saves each field that changes. */
export function useDraft(draft, { subscribe, setValues }) {
  useEffect(() => {
    return draft.subscribe((saved) => setValues((shown) => ({ ...shown, ...saved })));
  }, [draft, setValues]);
  useEffect(() => {
    // `values` is a copy. What getValues() gives is changed in place by the form.
    const save = ({ name, values }) => name && field(draft, name).set(get(values, name));
    return subscribe({ formState: { values: true }, callback: save });
  }, [draft, subscribe]);
}
