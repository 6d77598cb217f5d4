// What a store and its tools may do with a collection.
import { type Cell, flush, saveDrafts } from "../../core/key/inside.js";
import { allEnded } from "../../core/steps.js";
import type { CollectionHandle } from "../../core/store/collections.js";
import type { Reader } from "./reader.js";
import { RowSpec } from "./row-spec.js";
import type { Rows } from "./rows.js";

const flushAll = (cells: Cell<unknown>[]) => allEnded(cells.map(flush));

export function createHandle<Row>(
  name: string,
  rows: Rows<Row>,
  reader: Reader,
  isOpen: () => boolean,
): CollectionHandle {
  const { hub, kind } = rows;
  return {
    name,
    options: kind.options,
    formatOf: (row) => new RowSpec(kind, row),
    cellOf: (row, mustExist) =>
      (mustExist ? rows.cell(row) : rows.findCell(row)) as Cell<unknown> | undefined,
    unsaved() {
      const failed = [...hub.unsaved].flatMap(
        ({ spec, view, expires, isAhead, failure, base, hasPendingSet }) => {
          const { name: row, added } = spec as RowSpec<unknown>;
          // The value of one that has not loaded is not known yet.
          return isAhead && failure && (base || hasPendingSet)
            ? [[row, { value: view.value, expires, added }] as const]
            : [];
        },
      );
      return new Map(failed);
    },
    async settle() {
      await flushAll([...hub.unsaved].filter((cell) => !cell.failure)).catch(() => {});
      await reader.idle();
    },
    async flush(isAlone) {
      saveDrafts();
      const readsAgain = reader.failure;
      // As for a key, a failed read is what a flush tells of only where it has no write to tell of.
      const isForRead = isAlone && !hub.unsaved.size;
      if (readsAgain) reader.readAll();
      await flushAll([...hub.unsaved]);
      if (rows.isClearing) await hub.clearing;
      if (readsAgain) await reader.idle();
      if (readsAgain && isForRead && reader.failure) throw reader.failure;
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
      const underWay = new Set(cells ? cells.map(({ io }) => io.abandon()) : rows.discardAll());
      underWay.add(reader.adopting).delete(undefined);
      return underWay.size ? Promise.allSettled(underWay) : undefined;
    },
  };
}
