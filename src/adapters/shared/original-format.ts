// The original's bytes, as the format of a key.
import type { Format } from "../../core/format/format.js";
import { migrationsOf, validate } from "../../core/format/schema.js";
import type { Base } from "../../core/key/inside.js";
import { isPlainObject } from "../../core/values/contents.js";
import { withLeftOut } from "../../core/values/left-out.js";
import { isEntry } from "../../features/schema/take-over.js";
import type { Plan } from "./plan.js";
import { stampOf } from "./revisions.js";
import { withUnchanged } from "./unchanged.js";

export interface OriginalFormat extends Format<unknown> {
  /** Makes the text of a value that is about to be written. */
  printAhead(value: unknown): void;
}

/** `value`, with those properties of `earlier` that it lacks and that `defaults` has. It is itself if there are none. */
function withSettingsOf(earlier: unknown, value: unknown, defaults: unknown): unknown {
  if (!isPlainObject(earlier) || !isPlainObject(value) || !isPlainObject(defaults)) return value;
  const changed = Object.keys(defaults).flatMap((name) => {
    const part = name in value ? withSettingsOf(earlier[name], value[name], defaults[name]) : earlier[name];
    return part === value[name] ? [] : [[name, part]];
  });
  return changed[0] ? { ...value, ...Object.fromEntries(changed) } : value;
}

/** `base` gives what the key knows storage to hold. */
export function originalFormat(plan: Plan, base: () => Base<unknown> | undefined): OriginalFormat {
  const { library, place, upgrader, expectations } = plan;
  const { schema } = plan.options;
  // Only a storage of values has versions() here. Its version is one less than ours.
  const chain = migrationsOf(schema);
  const version = chain ? chain.written - 1 : (upgrader?.current ?? 0);
  /** What a text itself holds, where the key's value holds more. */
  let bare: { text: string; value: unknown } | undefined;

  let ahead: { value: unknown; text: string } | undefined;

  function decode(text: string) {
    const { state, version: from = version } = text ? place.parse(text) : {};
    if (state === undefined) return {};
    const upgraded = chain ? chain.up(state, from + 1) : upgrader ? upgrader.upgrade(state, from) : state;
    return { value: validate(schema, upgraded), outdated: from < version };
  }

  /** What the app's own bytes alter or leave out stays as this tab has it, wherever nobody has changed it. */
  function decodeAfter(text: string, { text: stored, erased, value, outdated }: Base<unknown>) {
    const earlier = erased ?? (stored as string);
    const known = bare?.text === earlier ? bare.value : value;
    if (text === earlier) return { value: known, outdated };
    if (!(place.codec || place.holdsValues) || outdated || isEntry(earlier)) return decode(text);
    // In this order, since a place may remember the last text that it has parsed.
    const [before, found] = [place.parse(earlier).state, decode(text)];
    return { ...found, value: withUnchanged(before, found.value, known) };
  }

  return {
    read(text) {
      const known = base();
      const stamp = place.item ? stampOf(library, place.item) : {};
      if (known?.value === undefined || expectations.isLoading) return { ...stamp, ...decode(text) };
      const found = decodeAfter(text, known);
      // With no new revision, the writer may be a tab from before a deploy, which drops what it does not know of.
      const isOurs = stamp.closing || (stamp.revision ?? known.revision) !== known.revision;
      const value = isOurs
        ? found.value
        : withSettingsOf(known.value, found.value, expectations.defaults?.());
      if (value !== found.value) bare = { text, value: found.value };
      return { ...stamp, ...found, value };
    },
    write(value) {
      validate(schema, value);
      const text =
        ahead && ahead.value === value ? ahead.text : place.print(chain ? chain.down(value) : value, version);
      ahead = undefined;
      if (typeof text !== "string") throw new TypeError("The state gave no text");
      return text;
    },
    printAhead(value) {
      try {
        // Only JSON itself is sure to give the same text later.
        if (!place.codec && !place.holdsValues) ahead = { value, text: place.print(value, version) };
      } catch {
        // The write reports it.
      }
    },
    withLeftOut: (value, text) =>
      schema ? withLeftOut(place.parse(text).state, decode(text).value, value) : value,
  };
}
