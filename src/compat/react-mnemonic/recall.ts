import { isPromise } from "../../core/steps.js";
import { isFakedArea, isPage } from "../../drivers/shared/realm.js";
import { localArea } from "../../drivers/web-storage/web-storage.js";
import { readText } from "./envelope.js";
import { attempt } from "./errors.js";
import { resolve } from "./resolve.js";
import { schemaRules } from "./schema-rules.js";
import type {
  MnemonicBootstrapSnapshot,
  MnemonicKeyDescriptor,
  MnemonicProviderOptions,
  UseMnemonicKeyOptions,
} from "./types.js";

/** A key with its options beside it. */
export type MnemonicBootstrapKeyDefinition<T, K extends string = string> = {
  key: K;
} & UseMnemonicKeyOptions<T>;

export type MnemonicBootstrapKeyInput<T, K extends string = string> =
  MnemonicKeyDescriptor<T, K> | MnemonicBootstrapKeyDefinition<T, K>;

// biome-ignore lint/suspicious/noExplicitAny: options both take and give values, so `unknown` would fit none
type AnyKey = MnemonicBootstrapKeyInput<any>;

type Produced<Default> = Default extends (...args: never[]) => infer T ? T : Default;

type ValueOf<Input> =
  Input extends MnemonicKeyDescriptor<infer T>
    ? T
    : Input extends { defaultValue: infer Default }
      ? Produced<Default>
      : never;

type ValuesOf<Keys extends readonly AnyKey[]> = { [Input in Keys[number] as Input["key"]]: ValueOf<Input> };

export interface RecallMnemonicOptions<Keys extends readonly AnyKey[]>
  extends Pick<MnemonicProviderOptions, "namespace" | "storage" | "schemaMode" | "schemaRegistry"> {
  keys: Keys;
}

/** Reads keys as their hooks would, before React starts. It writes nothing. */
export function recallMnemonic<Keys extends readonly AnyKey[]>(
  config: RecallMnemonicOptions<Keys>,
): MnemonicBootstrapSnapshot<ValuesOf<Keys>> {
  const rules = schemaRules("recallMnemonic", config);
  const values: [string, unknown][] = [];
  const raw: [string, string | null][] = [];
  for (const input of config.keys) {
    const { key } = input;
    const options = "options" in input ? input.options : input;
    const text = attempt(() => {
      if (config.storage ? isFakedArea(config.storage) : !isPage()) return undefined;
      const answer = (config.storage ?? localArea()).getItem(`${config.namespace}.${key}`) ?? null;
      return isPromise(answer) ? void answer.then(undefined, () => {}) : answer;
    });
    if (text !== undefined) raw.push([key, text]);
    const reading = typeof text === "string" ? readText(text, { ...options, key }, rules) : undefined;
    values.push([
      key,
      reading && !reading.error ? reading.value : resolve(options.defaultValue, reading?.error),
    ]);
  }
  return { values: Object.fromEntries(values) as ValuesOf<Keys>, raw: Object.fromEntries(raw) };
}

/** Calls `apply` with a snapshot's values, and returns them. */
export function applyMnemonicBootstrap<Values extends Record<string, unknown>>({
  snapshot,
  apply,
}: {
  snapshot: MnemonicBootstrapSnapshot<Values>;
  apply: (values: Values) => void;
}): Values {
  apply(snapshot.values);
  return snapshot.values;
}
