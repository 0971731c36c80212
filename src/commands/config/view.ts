import { Args } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { renderSettings } from '../../cli/render/settings.ts';
import { viewSettings, type SettingsView } from '../../core/settings/view.ts';

export default class ConfigView extends WtxCommand<typeof ConfigView, SettingsView> {
  static override section = 'Set-up' as const;
  static override summary = 'Show each setting and where it came from';
  static override examples = ['wt config view', 'wt config view workflow.ship', 'wt config view --json'];
  static override args = {
    key: Args.string({ description: 'Show only this setting or section.' }),
  };

  protected perform(): Promise<SettingsView> {
    return viewSettings(this.context, this.args.key);
  }

  protected render(view: SettingsView): string {
    return renderSettings(view, this.context.cwd);
  }
}
