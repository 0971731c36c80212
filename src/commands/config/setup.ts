import { Flags } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import { repeatableFlag } from '../../cli/flags.ts';
import { escapeInvisible } from '../../core/settings/index.ts';
import { STRATEGY_PATTERNS } from '../../core/worktrees/index.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { setUpSettings, type ConfigSetupResult } from '../../workflows/config-setup/config-setup.ts';

export default class ConfigSetup extends WtxCommand<typeof ConfigSetup, ConfigSetupResult> {
  static override section = 'Set-up' as const;
  static override summary = "Write the repository's settings, from a few questions";
  static override description =
    'Detects the base branch, the package manager and the quality gates. It only adds: settings and comments that are there stay. Commands that you type or tick are trusted. `--yes` takes what was detected, and does not trust it.';
  static override examples = ['wt config setup', 'wt config setup --base develop --gate "npm test" --yes'];
  static override completes = { base: 'branches' } as const;
  static override flags = {
    base: Flags.string({ helpValue: '<branch>', summary: 'The branch that work starts from.' }),
    strategy: Flags.string({
      helpValue: '<name>',
      options: Object.keys(STRATEGY_PATTERNS),
      summary: 'Where worktrees go.',
    }),
    install: Flags.string({
      helpValue: '<how>',
      summary: 'How to install dependencies: auto, false or a command.',
    }),
    gate: repeatableFlag({
      helpValue: '<command>',
      summary: 'A command that must pass before a commit. Repeat it for several.',
    }),
    'no-gates': Flags.boolean({ summary: 'Have no quality gates.', exclusive: ['gate'] }),
    tracker: Flags.option({
      helpValue: '<name>',
      options: ['auto', 'linear', 'issues', 'local'] as const,
      summary: 'Where tickets live.',
    })(),
    'review-state': Flags.string({
      helpValue: '<state>',
      summary: 'Where dispatch moves a ticket whose work can be reviewed.',
    }),
    'failed-state': Flags.string({
      helpValue: '<state>',
      summary: 'Where it moves one whose job has failed.',
    }),
    'needs-input-state': Flags.string({
      helpValue: '<state>',
      summary: "Where it moves one that waits for a person's answer.",
    }),
  };

  protected async perform(): Promise<ConfigSetupResult> {
    const { base, strategy, install, tracker, gate, 'no-gates': noGates } = this.flags;
    const { 'review-state': review, 'failed-state': failed, 'needs-input-state': needsInput } = this.flags;
    const ticketStates = { review, failed, needs_input: needsInput };
    return setUpSettings(await this.project(), {
      base,
      strategy,
      install,
      gates: noGates ? [] : gate,
      tracker,
      ticketStates,
    });
  }

  protected override render({ path, added }: ConfigSetupResult): string {
    const lines = Object.entries(added).map(([key, value]) => `  ${key}: ${JSON.stringify(value)}`);
    if (lines.length === 0) return 'There is nothing to add. See the settings: wt config view';
    return [`Added to ${abbreviateHome(path)}:`, ...lines].map(escapeInvisible).join('\n');
  }
}
