import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { renderHistory } from '../cli/render/history.ts';
import { DEFAULT_HISTORY_LIMIT, listHistory, type HistoryResult } from '../workflows/history/history.ts';

export default class History extends WtxCommand<typeof History, HistoryResult> {
  static override section = 'Removing' as const;
  static override summary = 'List what wt and the agents did, and what can be undone';
  static override examples = ['wt history', 'wt history feat/login', 'wt history . --limit 10'];
  static override args = {
    target: Args.string({ description: 'A branch, a ticket ID or a path. By default, the whole repository' }),
  };
  static override flags = {
    limit: Flags.integer({ min: 1, default: DEFAULT_HISTORY_LIMIT, summary: 'The most to list.' }),
  };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<HistoryResult> {
    return listHistory(await this.project(), { target: this.args.target, limit: this.flags.limit });
  }

  protected override render(result: HistoryResult): string {
    return renderHistory(result);
  }
}
