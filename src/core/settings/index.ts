// The settings: their schema, the files and variables that they come from, and trust in a repository's commands.
export { withChosenRemotes } from './chosen-remotes.ts';
export { detectToolchain, type Toolchain } from './detect-toolchain.ts';
export {
  addToSettingsFile,
  findProjectSettingsFile,
  findUserSettingsFile,
  missingFromSettingsFile,
  type EditableSettings,
} from './edit/add-settings.ts';
export { additionsByDottedKey, describeAddition, type SettingAddition } from './edit/draft-settings.ts';
export { escapeInvisible } from './escape-invisible.ts';
export { badSettings, settingLocation, type SettingsDocument } from './files/document.ts';
export {
  decodeSettingsText,
  loadSettingsText,
  parseSettingsFile,
  readSettingsFile,
  type SettingsFile,
} from './files/read.ts';
export { settingsJsonSchema, type SettingsJsonSchema } from './json-schema.ts';
export { isMapping } from './keys.ts';
export { resolveProfile, type Profile, type RepositoryCommand } from './resolve-settings.ts';
export { projectFileSchema, userFileSchema, type Settings } from './schema/settings-schema.ts';
export { AGENT_ROLES, PROMPT_PLACEHOLDER, type AgentEntry, type AgentRole } from './schema/agents.ts';
export type { NotifyEvent } from './schema/user-only.ts';
export { durationMs, durationValue, parseDuration, sizeInBytes } from './schema/values.ts';
export { MERGE_METHODS, REVIEW_LEVELS, type FinishCheckName, type ReviewLevel } from './schema/workflow.ts';
export {
  confirmCommandsTrusted,
  describeRepositoryCommand,
  recordTrust,
  revokeTrust,
  TRUST_FORMAT,
  TRUST_HINT,
  untrustedCommands,
} from './trust.ts';
export { flattenSettings, viewSettings, type SettingsView } from './view.ts';
