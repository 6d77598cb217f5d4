import { MAX_DEPTH } from "../../core/values/contents.js";
import { jsonKind } from "./keywords.js";

const TYPE_NAME = /^(string|number|integer|boolean|null|object|array)$/;
const ANNOTATION =
  /^(\$schema|\$id|\$comment|title|description|default|examples|deprecated|readOnly|writeOnly|format|contentEncoding|contentMediaType|x-.*)$/;

const isString = (value: unknown) => typeof value === "string";

function isPattern(source: unknown) {
  try {
    return isString(source) && !!new RegExp(source, "u");
  } catch {
    return false;
  }
}

/** Throws unless the walker would enforce all that `schema` says: an ignored rule lets bad data in. */
export function checkDefinition(schema: unknown, at = "#", depth = 0): void {
  function refuse(problem: string): never {
    throw new TypeError(`jsonSchema: ${problem}`);
  }
  if (depth > MAX_DEPTH) refuse(`the schema contains itself, or is nested deeper than ${MAX_DEPTH}.`);
  if (typeof schema === "boolean") return;
  if (jsonKind(schema) !== "object") refuse(`${at} must be a schema: an object, true or false.`);
  const standard = (schema as { "~standard"?: { vendor: string } })["~standard"];
  if (standard && standard.vendor !== "holdfast") {
    refuse(
      `${at} is a ${standard.vendor} validator. Give it to the key directly, or write it as JSON Schema.`,
    );
  }

  for (const [keyword, value] of Object.entries(schema as object)) {
    if (value === undefined || ANNOTATION.test(keyword)) continue;
    const here = `${at}/${keyword}`;
    const need = (met: boolean, what: string) => met || refuse(`${here} must be ${what}.`);
    const checkEach = () => {
      for (const [name, child] of Object.entries(value)) checkDefinition(child, `${here}/${name}`, depth + 1);
    };
    switch (keyword) {
      case "type": {
        const names = [value].flat();
        need(
          names.length > 0 && names.every((name) => isString(name) && TYPE_NAME.test(name)),
          "string, number, integer, boolean, null, object or array, or a list of those",
        );
        break;
      }
      case "const":
        break;
      case "enum":
        need(Array.isArray(value), "a list");
        break;
      case "minimum":
      case "maximum":
      case "exclusiveMinimum":
      case "exclusiveMaximum":
        need(Number.isFinite(value), "a number");
        break;
      case "minLength":
      case "maxLength":
      case "minItems":
      case "maxItems":
        need(Number.isInteger(value) && value >= 0, "a whole number, 0 or more");
        break;
      case "pattern":
        need(isPattern(value), 'the text of a regular expression that is valid with the "u" flag');
        break;
      case "required":
        need(Array.isArray(value) && value.every(isString), "a list of names");
        break;
      case "items":
      case "additionalProperties":
        checkDefinition(value, here, depth + 1);
        break;
      case "properties":
        need(jsonKind(value) === "object", "an object of schemas");
        checkEach();
        break;
      case "anyOf":
        need(Array.isArray(value) && value.length > 0, "a list of one or more schemas");
        checkEach();
        break;
      default:
        refuse(`the keyword "${keyword}" at ${at} is not supported. Remove it, or use another validator.`);
    }
  }
}
