import { QUOTA_NAME } from "../../core/errors.js";
import { nowhere, type Texts } from "./texts.js";

const PROBE = "holdfast-write-probe";

/** Whether an error says that storage is full, in any browser's words. */
export function isQuotaError(error: unknown): boolean {
  const { name = "", code } = Object(error) as Partial<DOMException>;
  const isDomException = Object.prototype.toString.call(error) === "[object DOMException]";
  return QUOTA_NAME.test(name) || (isDomException && (code === 22 || code === 1014));
}

/** Tries a write. Storage that is full counts as usable, unless it is empty too: then it never had any room. */
export function isUsable(texts: Texts): boolean {
  if (texts === nowhere) return false;
  try {
    texts.set(PROBE, "");
    texts.remove(PROBE);
    return true;
  } catch (error) {
    return isQuotaError(error) && texts.keys().length > 0;
  }
}
