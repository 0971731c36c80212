import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { renderConfigImport } from '../../cli/render/config-import.ts';
import { openTicketScope } from '../../core/location/index.ts';
import { badUsage } from '../../system/errors.ts';
import { importSettings, type ConfigImportResult } from '../../workflows/config-import/config-import.ts';

export default class ConfigImport extends WtxCommand<typeof ConfigImport, ConfigImportResult> {
  static override section = 'Set-up' as const;
  static override summary = 'Carry settings over from timvw/wt, gwt or Worktrunk';
  static override description =
    "A repository's file goes into the repository's settings, and your own into yours. It only adds, lists what it cannot carry over, and trusts no command.";
  static override examples = [
    'wt config import --dry-run',
    'wt config import',
    'wt config import ~/backup/config.toml --user',
  ];
  static override args = {
    file: Args.string({ description: "Another tool's TOML file. By default, those in the usual places" }),
  };
  static override flags = {
    user: Flags.boolean({ summary: 'Import the file into your own settings, whose commands need no trust.' }),
  };

  protected async perform(): Promise<ConfigImportResult> {
    const [{ file }, { user }] = [this.args, this.flags];
    if (user && file === undefined) throw badUsage('bad_usage', '--user needs a file to import.');
    return importSettings(await openTicketScope(this.context), { file, user });
  }

  protected override render(result: ConfigImportResult): string {
    return renderConfigImport(result, this.context);
  }
}
