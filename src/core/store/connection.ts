// A store's hold on its driver and on the page, which `close()` lets go of. The driver may serve other stores too.
import { type Driver, removeUnderOf, transactAllOf } from "../driver.js";
import { StorageError } from "../errors.js";

type Stop = (isClosed?: boolean) => void;

export interface Connection {
  /** The driver, whose methods throw once the store has been closed. */
  readonly driver: Driver;
  /** Calls `listen`, unless the store has been closed. Closing it stops the listening, as the result does. */
  whileOpen(listen: () => (Stop | undefined)[]): Stop;
  close(): void;
}

const METHODS = ["get", "set", "remove", "keys", "entries", "transact", "swap", "fence"] as const;

export function connect(driver: Driver): Connection {
  const stops = new Set<Stop>();
  let isClosed = false;

  const guard =
    (find: () => unknown) =>
    (...given: unknown[]) => {
      if (isClosed) throw new StorageError("UNAVAILABLE", "The store has been closed. Make a new one");
      return Reflect.apply(find() as () => unknown, driver, given);
    };
  const guarded = new Map<unknown, object>(METHODS.map((name) => [name, guard(() => driver[name])]));
  guarded.set("watch", (listener: never) => driver.watch?.(listener));
  for (const [name, allOf] of [
    ["transact", transactAllOf],
    ["remove", removeUnderOf],
  ] as const)
    if (allOf(driver)) Object.assign(guarded.get(name) as object, { "~all": guard(() => allOf(driver)) });

  return {
    // Over a copy, since a proxy may not answer otherwise than a frozen object would.
    driver: new Proxy(
      { ...driver },
      { get: (_, name: "get") => driver[name] && (guarded.get(name) ?? driver[name]) },
    ),
    whileOpen(listen) {
      const started = isClosed ? [] : listen();
      const stop = () => {
        if (stops.delete(stop)) for (const each of started) each?.(isClosed);
      };
      stops.add(stop);
      return stop;
    },
    close() {
      isClosed = true;
      for (const stop of stops) stop();
    },
  };
}
