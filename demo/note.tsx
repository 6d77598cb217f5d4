import { useStored } from "holdfast/react";
import { Card } from "./card.js";
import { SaveStatus } from "./save-status.js";
import { note } from "./state.js";

export function Note() {
  const [text, setText] = useStored(note);
  return (
    <Card id="note" title="Delivery note" status={<SaveStatus of={note} />}>
      <textarea
        aria-labelledby="note-title"
        placeholder="Start a sentence, and close the tab before you finish it."
        rows={3}
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
    </Card>
  );
}
