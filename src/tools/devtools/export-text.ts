// The layout of an export, made for people to read.
import { jsonCodec } from "../../core/format/json.js";

/** Longer values stay on one line: indenting them could outgrow what an import accepts. */
const MAX_INDENTED = 100_000;

/** Indented JSON, where that says exactly the same: JSON.stringify drops the sign of -0. */
export function readableJson(value: unknown): string {
  const exact = jsonCodec.encode(value);
  return exact.length > MAX_INDENTED || exact !== JSON.stringify(value)
    ? exact
    : JSON.stringify(value, null, 2);
}

/** An indented object, from its names and the JSON text of each value. */
export function objectText(members: [name: string, json: string][]): string {
  const lines = members.map(
    ([name, json]) => `\n  ${JSON.stringify(name)}: ${json.replaceAll("\n", "\n  ")}`,
  );
  return `{${lines.join(",")}${lines.length ? "\n" : ""}}`;
}

export const membersOf = (object: object, toJson = readableJson) =>
  Object.entries(object).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, toJson(value)]],
  );

/** An array with one line for each row, since there may be a hundred thousand. */
export function rowsText(rows: object[]): string {
  const lines = rows.map((row) => {
    const members = membersOf(row, jsonCodec.encode).map(([name, json]) => `"${name}":${json}`);
    return `\n  {${members.join(",")}}`;
  });
  return `[${lines.join(",")}\n]`;
}
