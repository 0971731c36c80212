import { Args } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { paint } from '../../cli/colours.ts';
import { terminalWidth } from '../../cli/render/table.ts';
import { displayWidth, padToWidth } from '../../cli/render/width.ts';
import {
  escapeInvisible,
  flattenSettings,
  viewSettings,
  type SettingsView,
} from '../../core/settings/index.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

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

  protected override render(view: SettingsView): string {
    return renderSettings(view, this.context.cwd);
  }
}

/** A longer value shifts only its own origin, not the whole column. No value is ever truncated. */
const WIDEST_ALIGNED = 32;

function renderSettings({ settings, origins }: SettingsView, cwd: string): string {
  const here = `${abbreviateHome(cwd)}/`;
  const rows = flattenSettings(settings).map(({ path, value }) => {
    const origin = origins[path.join('.')] ?? null;
    return {
      key: escapeInvisible(path.join('.')),
      value: escapeInvisible(typeof value === 'string' && value !== '' ? value : JSON.stringify(value)),
      origin: origin?.startsWith(here) ? origin.slice(here.length) : origin,
    };
  });
  const keyWidth = Math.max(...rows.map(({ key }) => displayWidth(key)));
  const room = terminalWidth() - keyWidth - '    default'.length;
  const valueWidth = Math.min(
    WIDEST_ALIGNED,
    room,
    Math.max(...rows.map(({ value }) => displayWidth(value))),
  );
  return rows
    .map(({ key, value, origin }) => {
      const start = `${padToWidth(key, keyWidth)}  ${padToWidth(value, valueWidth)}  `;
      return origin === null
        ? start + paint.dim('default')
        : paint.bold(start) + paint.cyan(escapeInvisible(origin));
    })
    .join('\n');
}
