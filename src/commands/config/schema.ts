import { Flags } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { settingsJsonSchema, type SettingsJsonSchema } from '../../core/settings/index.ts';

export default class ConfigSchema extends WtxCommand<typeof ConfigSchema, SettingsJsonSchema> {
  static override section = 'Set-up' as const;
  static override summary = 'Print the JSON Schema of the settings, for editors';
  static override examples = ['wt config schema > .wtxrc.schema.json', 'wt config schema --user'];
  static override flags = {
    user: Flags.boolean({ summary: "For your own settings file, not a repository's." }),
  };

  protected perform(): Promise<SettingsJsonSchema> {
    return Promise.resolve(settingsJsonSchema(this.flags.user ? 'user' : 'project'));
  }

  protected override render(schema: SettingsJsonSchema): string {
    return JSON.stringify(schema, null, 2);
  }
}
