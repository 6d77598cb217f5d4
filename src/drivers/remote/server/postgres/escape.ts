// PostgreSQL's text holds no NUL, and UTF-8 no lone surrogate. Each is stored as U+0001 and four hex digits,
// as is U+0001 itself. All other text stays as it is, for whoever reads the table.

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is escaped
const UNSTORABLE = /[\x00\x01\p{Surrogate}]/gu;
// biome-ignore lint/suspicious/noControlCharactersInRegex: it is the escape
const ESCAPED = /\x01([\da-f]{4})/g;

export const toColumn = (text: string): string =>
  text.replace(UNSTORABLE, (unit) => `\x01${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

export const fromColumn = (stored: string): string =>
  stored.replace(ESCAPED, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
