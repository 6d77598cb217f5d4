import { expect, test } from "vitest";
import { commonKeywords, jsonKind } from "./keywords.js";
import { findProblems } from "./walk.js";

const dialect = commonKeywords({ kindOf: jsonKind, lengthOf: (text) => text.length, has: Object.hasOwn });

test("another dialect chooses its keywords, its lengths and what counts as present", () => {
  const schema = {
    additionalProperties: false,
    properties: { a: { maxLength: 1, pattern: "^x" }, b: { type: "string", enum: ["x"] } },
    required: ["b", "c"],
  };
  expect(findProblems({ z: 1, a: "😀", b: undefined }, schema, dialect)).toEqual([
    { keyword: "required", path: [], expected: ["b", "c"], actual: "c" },
    { keyword: "maxLength", path: ["a"], expected: 1, actual: 2 },
    { keyword: "type", path: ["b"], expected: "string", actual: "undefined" },
    { keyword: "additionalProperties", path: [], expected: false, actual: "z" },
  ]);
});
