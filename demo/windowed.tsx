import { type KeyboardEvent, type ReactNode, useRef, useState } from "react";
import { flushSync } from "react-dom";

const ROW_HEIGHT = 44;
const VISIBLE = 6;
/** Rows beyond each edge, for a quick scroll. */
const SPARE = 5;

/** A control of the list. `column` counts the inputs of its row. */
interface Place {
  row: number;
  column: number;
}

/** Where a key leads. It is `undefined` if the key is not the list's, as when it moves a text's caret. */
function placeAfter({ key, ctrlKey, target }: KeyboardEvent, { row, column }: Place): Place | undefined {
  const { selectionEnd, type } = target as HTMLInputElement;
  const isText = type === "text";
  const rows: Record<string, number> = {
    ArrowUp: row - 1,
    ArrowDown: row + 1,
    PageUp: row - VISIBLE,
    PageDown: row + VISIBLE,
    ...((ctrlKey || !isText) && { Home: 0, End: Infinity }),
  };
  const next = rows[key];
  if (next !== undefined) return { row: next, column };
  if (key === "ArrowRight" && !isText) return { row, column: column + 1 };
  if (key === "ArrowLeft" && selectionEnd === 0) return { row, column: column - 1 };
  return undefined;
}

const inputsOf = (row: Element | null | undefined) => [...(row?.querySelectorAll("input") ?? [])];

interface WindowedProps<Item> {
  items: readonly Item[];
  label: string;
  /** `stop` is the column that the Tab key stops at, if that is in this row. */
  draw(item: Item, index: number, stop: number | undefined): ReactNode;
}

/** A list that renders only the rows in view. It is one stop for the Tab key, and the arrow keys move within it. */
export function Windowed<Item extends { id: string }>({ items, label, draw }: WindowedProps<Item>) {
  const list = useRef<HTMLUListElement>(null);
  const [top, setTop] = useState(0);
  const [chosen, choose] = useState<Place>({ row: 0, column: 0 });
  const within = (row: number) => Math.max(0, Math.min(row, items.length - 1));
  const stop = { ...chosen, row: within(chosen.row) };

  // The row with the stop stays when it is scrolled away, or the focus would go with it.
  const near = Array.from({ length: VISIBLE + 2 * SPARE }, (_, offset) => within(top - SPARE + offset));
  const rows = [...new Set([...near, stop.row])].sort((a, b) => a - b);

  const onKeyDown = (event: KeyboardEvent) => {
    const place = placeAfter(event, stop);
    if (!place) return;
    event.preventDefault();
    const row = within(place.row);
    flushSync(() => choose({ ...stop, row }));
    const node = list.current?.querySelector(`[aria-posinset="${row + 1}"]`);
    inputsOf(node)[place.column]?.focus({ preventScroll: true });
    node?.scrollIntoView({ block: "nearest" });
  };

  return (
    <div
      className="windowed"
      // Firefox would make a stop of anything that scrolls.
      tabIndex={-1}
      style={{ height: VISIBLE * ROW_HEIGHT }}
      onScroll={(event) => setTop(Math.floor(event.currentTarget.scrollTop / ROW_HEIGHT))}
    >
      <ul ref={list} aria-label={label} style={{ height: items.length * ROW_HEIGHT }} onKeyDown={onKeyDown}>
        {rows.map((row) => {
          const item = items[row] as Item;
          return (
            <li
              key={item.id}
              aria-posinset={row + 1}
              aria-setsize={items.length}
              style={{ top: row * ROW_HEIGHT, height: ROW_HEIGHT }}
              onFocus={({ currentTarget, target }) =>
                choose({
                  row,
                  column: inputsOf(currentTarget).indexOf(target as Element as HTMLInputElement),
                })
              }
            >
              {draw(item, row, row === stop.row ? stop.column : undefined)}
            </li>
          );
        })}
      </ul>
    </div>
  );
}
