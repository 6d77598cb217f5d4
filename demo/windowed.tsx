import { type ReactNode, useState } from "react";

const ROW_HEIGHT = 36;
const VISIBLE = 7;
/** Rows beyond each edge, for a quick scroll and for the Tab key to reach. */
const SPARE = 5;

interface WindowedProps<Item> {
  items: readonly Item[];
  label: string;
  draw(item: Item): ReactNode;
}

/** A list that renders only the rows in view. */
export function Windowed<Item extends { id: number }>({ items, label, draw }: WindowedProps<Item>) {
  const [top, setTop] = useState(0);
  const first = Math.max(0, top - SPARE);
  return (
    <div
      className="windowed"
      style={{ height: VISIBLE * ROW_HEIGHT }}
      onScroll={(event) => setTop(Math.floor(event.currentTarget.scrollTop / ROW_HEIGHT))}
    >
      <ul aria-label={label} style={{ height: items.length * ROW_HEIGHT, paddingTop: first * ROW_HEIGHT }}>
        {items.slice(first, top + VISIBLE + SPARE).map((item, index) => (
          <li
            key={item.id}
            aria-posinset={first + index + 1}
            aria-setsize={items.length}
            style={{ height: ROW_HEIGHT }}
          >
            {draw(item)}
          </li>
        ))}
      </ul>
    </div>
  );
}
