// The key behind a library's store. It stays in the original's entry, unless an option needs an entry of ours.
import { demand } from "../../core/demand.js";
import type { Awaitable } from "../../core/driver.js";
import { failingAs } from "../../core/errors.js";
import { readingBy } from "../../core/format/format.js";
import { jsonCodec } from "../../core/format/json.js";
import { roundTrip } from "../../core/format/round-trip.js";
import { migrationsOf } from "../../core/format/schema.js";
import { cellOf } from "../../core/key/inside.js";
import { run } from "../../core/steps.js";
import { insideOf } from "../../core/store/inside.js";
import { checkTtl } from "../../core/store/native-spec.js";
import type { Key } from "../../core/stored.js";
import { convert } from "../../drivers/shared/convert.js";
import { openInPlace } from "./in-place.js";
import { Mirror } from "./mirror.js";
import { openMoved } from "./moved.js";
import { type HoldfastOptions, ownOptions } from "./options.js";
import { nowhere, textPlace } from "./place.js";
import type { Expectations, Medium, Original } from "./plan.js";

export interface Opened {
  key: Key<unknown>;
  /** Names the state among all that this origin stores. */
  id: [library: string, name: string];
  /** The state is stored as `JSON.stringify` would store it. */
  asJson: boolean;
  /** The app has a say in the bytes, so an equal state may give other ones, as after a transform has been added. */
  hasOwnBytes: boolean;
  options: HoldfastOptions<unknown>;
  expectations: Expectations;
  /** Has the key read its medium again. */
  reread(): Awaitable<void>;
  /** Call once the key has loaded. */
  reportLateWrite(): void;
}

export function openKey(original: Original, given: HoldfastOptions<unknown>): Opened {
  // Without the app's hooks, which may hold its store.
  const options = ownOptions(given);
  const { library, name, history } = original;
  const { driver, store, schema, ttl, keepOld } = options;
  const isGuest = original.isDefault && (store ? insideOf(store).hub.driver : driver)?.["~isGuest"];
  const place = isGuest ? textPlace(nowhere(), original.place.name, original.place) : original.place;
  demand(typeof name === "string", "a name for the state");
  demand(!store || !driver, "a store or a driver, not both");
  demand(
    !driver || (!!driver.get && !!driver.set && !!driver.remove),
    "a driver. Wrap a Storage in fromStorage()",
  );
  const chain = migrationsOf(schema);
  demand(!chain || history?.version === history?.first, "versions() in the schema or a version, not both");
  if (ttl !== undefined) checkTtl(ttl);
  // A storage of values cannot hold an entry of ours.
  const wantsEntry = options.codec || ttl || keepOld || chain || original.needsEntry;
  const isInPlace = !driver && !store && (place.holdsValues || !wantsEntry);
  demand(!isInPlace || !ttl, `createJSONStorage from holdfast/${library}, or a driver, for a ttl`);

  const codec = options.codec ?? place.codec;
  const asJson = !codec && !(isInPlace && place.holdsValues);
  const copy = (state: unknown) => {
    const copied = new Mirror(asJson).copy(state);
    return isInPlace ? copied : roundTrip(copied, codec ?? jsonCodec);
  };
  const upgrader = chain ? undefined : history?.createUpgrader(copy, schema);
  const expectations: Expectations = {};
  function finish(medium: Medium): Medium {
    const { driver, format } = upgrader?.wrap(medium) ?? medium;
    const read = (text: string) => {
      const reading = format.read(text);
      if (reading.value !== undefined)
        failingAs("MIGRATION_FAILED", () => expectations.check?.(reading.value));
      return reading;
    };
    return { driver, format: readingBy(format, read) };
  }

  const plan = { ...original, place, options, upgrader, expectations, finish };
  const { key, reportLateWrite } = isInPlace ? openInPlace(plan) : openMoved(plan);
  return {
    key,
    id: [library, name],
    asJson,
    hasOwnBytes: isInPlace && !!place.codec,
    options,
    expectations,
    reread() {
      place.forget?.();
      expectations.isLoading = true;
      return convert(cellOf(key).io.refresh(true), () => {
        expectations.isLoading = false;
      });
    },
    // Whatever fails leaves the old entry as it is, for the next page.
    reportLateWrite: () => void new Promise((resolve) => resolve(run(reportLateWrite()))).catch(() => {}),
  };
}
