// A digest tells which parts a value had, without holding them: it is their checksums, one after another.
import { outlineOf } from "../../core/values/children.js";
import { checksum } from "../compress/checksum.js";

/** `place` tells equal parts apart. */
export const sumOf = (part: unknown, place = ""): string => checksum(`${place}=${outlineOf(part)}`);

export const sumsOf = (digest: string): Set<string> => new Set(digest.match(/.{8}/g));
