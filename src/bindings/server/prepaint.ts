import { demand } from "../../core/demand.js";
import type { Driver } from "../../core/driver.js";
import { migrationsOf } from "../../core/format/schema.js";
import { cellOf } from "../../core/key/inside.js";
import type { KeyOptions } from "../../core/store/options.js";
import type { Key } from "../../core/stored.js";
import { encodeName } from "../../drivers/cookie/jar.js";
import { localArea, sessionArea } from "../../drivers/web-storage/web-storage.js";

type Printable = string | number | boolean | null | undefined;

export interface PrepaintOptions<T = Printable> {
  /** Set on `<html>`. With `"class"`, the value joins the classes that are there. */
  attribute: string;
  /** The values to accept, since the script cannot run a schema. Any other gives the default. */
  values?: readonly T[];
}

/** A JavaScript literal in ASCII, with nothing in it that HTML could take for markup. */
const literal = (value: unknown): string =>
  JSON.stringify(value ?? null).replace(
    /[<>&]|[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

/** An expression for the entry's text, if the medium can be read before the first paint. */
function readerOf(driver: Driver & { area?: unknown }, storageKey: string): string | undefined {
  if (driver.area === localArea) return `localStorage.getItem(${literal(storageKey)})`;
  if (driver.area === sessionArea) return `sessionStorage.getItem(${literal(storageKey)})`;
  if (!("~cookie" in driver)) return;
  const start = literal(`; ${encodeName(storageKey)}=`);
  return `decodeURIComponent(("; "+document.cookie).split(${start})[1].split(";")[0])`;
}

/**
 * The text of an inline script that puts the key's value in an attribute of `<html>` before the first paint.
 * The key is in Web Storage or a cookie, and holds a string, number or boolean.
 */
export function prepaintScript<T extends Printable>(
  key: Key<T>,
  options: PrepaintOptions<NoInfer<T>>,
): string {
  const { spec } = cellOf(key);
  const { attribute, values } = options ?? {};
  const { codec, schema } = spec.options as KeyOptions<T>;
  const { version = 1, written = 1 } = migrationsOf(schema) ?? {};
  const fallback = spec.makeDefault();
  const reader = readerOf(spec.driver, key.storageKey);
  const forKey = `for the pre-paint script of "${key.name}"`;

  demand(typeof attribute === "string" && /^[a-z][\w-]*$/i.test(attribute), `an attribute's name ${forKey}`);
  demand(!/^(on|style$)/i.test(attribute), `an attribute that the browser does not run as code ${forKey}`);
  demand(!values || Array.isArray(values), `an array as values ${forKey}`);
  demand(reader, `localDriver(), sessionDriver() or cookieDriver() ${forKey}`);
  demand(!codec || codec.id === "text", `the JSON or text codec, not "${codec?.id ?? "custom"}", ${forKey}`);
  demand(written === version, `a key without writeAs() ${forKey}, which cannot migrate`);
  demand(Object(fallback) !== fallback, `a string, number or boolean ${forKey}`);

  const isReadable = [
    "e.holdfast===1",
    `e.version===${version}`,
    `${literal(codec ? ["json", "text"] : ["json"])}.includes(e.codec)`,
    "!(Date.now()>=e.expires)",
    values ? `${literal(values)}.includes(e.value)` : '"value" in e&&Object(e.value)!==e.value',
  ].join("&&");
  const show =
    attribute === "class"
      ? "document.documentElement.classList.add(...String(v).match(/\\S+/g)||[])"
      : `document.documentElement.setAttribute(${literal(attribute)},v)`;
  // The block keeps its names out of the page's global scope.
  return `{let v=${literal(fallback)};try{const e=JSON.parse(${reader});if(${isReadable})v=e.value}catch{}if(v!==null)${show}}`;
}
