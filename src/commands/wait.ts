import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { renderAwaited } from '../cli/render/steering.ts';
import { parseDuration } from '../core/settings/index.ts';
import { badUsage } from '../system/errors.ts';
import { wait, type WaitResult } from '../workflows/wait/wait.ts';

export default class Wait extends WtxCommand<typeof Wait, WaitResult> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'Wait until agents stop working, and show why they did';
  static override usage = 'wait [TARGET...]';
  static override examples = ['wt wait PROJ-123', 'wt wait --any', 'wt wait --all --timeout 30m --json'];
  static override strict = false;
  static override args = { target: Args.string({ description: 'Branches, ticket IDs or paths' }) };
  static override flags = {
    all: Flags.boolean({ char: 'a', summary: 'Wait for every agent.' }),
    any: Flags.boolean({
      summary: 'Return at the first that stops. With no target, of all that are running.',
    }),
    timeout: Flags.string({ helpValue: '<duration>', summary: 'Give up after this long, with exit code 4.' }),
  };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<WaitResult> {
    const { all, any, timeout } = this.flags;
    const limitMs = timeout === undefined ? undefined : parseDuration(timeout);
    if (limitMs === null) {
      throw badUsage('invalid_duration', `"${timeout ?? ''}" is not a duration.`, {
        hint: 'For example: wt wait --timeout 30s',
      });
    }
    return wait(await this.project(), { targets: this.words, all, any, limitMs });
  }

  protected override render = renderAwaited;
}
