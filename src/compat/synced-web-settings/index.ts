export { type RepositoryOptions, type SettingDefinition, SettingsRespository } from "./repository.js";
export {
  StoredBigint,
  StoredBoolean,
  StoredJson,
  StoredNumber,
  StoredSetting,
  StoredString,
} from "./stored-settings.js";
export { type OnChangeCallback, SubscriptionManager } from "./subscriptions.js";
