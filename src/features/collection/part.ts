// What a store and its tools may do with a collection.
import { type Cell, discard, flush, hasFailed, pendingIn, saveDrafts } from "../../core/key/inside.js";
import { allEnded } from "../../core/steps.js";
import type { Part } from "../../core/store/part.js";
import type { Reader } from "./reader.js";
import { RowSpec } from "./row-spec.js";
import type { Rows } from "./rows.js";

const flushAll = (cells: Cell<unknown>[]) => allEnded(cells.map(flush));

export function createPart<Row>(name: string, rows: Rows<Row>, reader: Reader, isOpen: () => boolean): Part {
  const { hub, kind } = rows;
  return {
    name,
    options: kind.options,
    formatOf: (row) => new RowSpec(kind, row),
    unsaved() {
      const failed = [...hub.unsaved].flatMap((cell) => {
        const pending = pendingIn(cell);
        const { name: row, added } = cell.spec as RowSpec<unknown>;
        return pending?.hasFailed && !pending.isProvisional ? [[row, { ...pending, added }] as const] : [];
      });
      return new Map(failed);
    },
    async settle() {
      await flushAll([...hub.unsaved].filter((cell) => !hasFailed(cell))).catch(() => {});
      await reader.idle();
    },
    async flush() {
      saveDrafts();
      const readsAgain = reader.failure;
      if (readsAgain) reader.readAll();
      await flushAll([...hub.unsaved]);
      if (readsAgain) await reader.idle();
      if (readsAgain && reader.failure) throw reader.failure;
    },
    pause() {
      const resume = rows.pause();
      reader.abandon();
      return () => {
        resume();
        if (isOpen()) reader.readAll();
      };
    },
    discard(names) {
      // Rows that are yet to be adopted go too.
      if (!names) kind.options.adopt?.remove();
      const cells = names && hub.all().filter(({ spec }) => names.has(spec.name));
      const underWay = new Set(cells ? cells.map(discard) : rows.discardAll());
      underWay.add(reader.adopting).delete(undefined);
      return underWay.size ? Promise.allSettled(underWay) : undefined;
    },
  };
}
