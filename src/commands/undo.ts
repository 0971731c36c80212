import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { reposFlag } from '../cli/flags.ts';
import { hasFailedStep } from '../cli/render/removal.ts';
import { renderTable } from '../cli/render/table.ts';
import { formatDuration, plural, singleLine } from '../system/text.ts';
import { listTrash, undo, type TrashItem, type UndoResult } from '../workflows/undo/undo.ts';

export type UndoCommandResult = UndoResult | { entries: TrashItem[] };

export default class Undo extends WtxCommand<typeof Undo, UndoCommandResult> {
  static override section = 'Removing' as const;
  static override summary = 'Restore what wt removed';
  static override examples = ['wt undo', 'wt undo feat/login --push', 'wt undo --list'];
  static override args = {
    target: Args.string({ description: 'A branch, a ticket ID, a path or an ID from --list' }),
  };
  static override flags = {
    list: Flags.boolean({ char: 'l', exclusive: ['push', 'repos'], summary: 'Show what is in the trash.' }),
    push: Flags.boolean({ allowNo: true, summary: 'Push a deleted remote branch again.' }),
    repos: reposFlag,
  };
  static override completes = { repos: 'directories' } as const;

  protected async perform(): Promise<UndoCommandResult> {
    const { flags, args } = this;
    const project = await this.project();
    if (flags.list) return { entries: await listTrash(project, args.target) };
    return undo(project, { target: args.target, repos: flags.repos, push: flags.push });
  }

  protected override render(result: UndoCommandResult): string {
    if ('entries' in result) return renderTrash(result.entries);
    return result.restored
      .map(({ branch, path, remotePushed }) => {
        const restored = `Restored ${branch ?? 'the worktree'}${path === null ? '' : ` at ${path}`}`;
        return singleLine(remotePushed ? `${restored}, and pushed it again` : restored);
      })
      .join('\n');
  }

  protected override exitCodeFor(result: UndoCommandResult): number {
    return 'steps' in result && hasFailedStep(result) ? 1 : 0;
  }
}

function renderTrash(entries: readonly TrashItem[]): string {
  if (entries.length === 0) return 'The trash is empty.';
  const holdings = ({ path, branchDeleted, changes }: TrashItem): string =>
    [path && 'worktree', branchDeleted && 'branch', changes && plural(changes, 'change')]
      .filter(Boolean)
      .join(', ');
  const until = (time: string): number => Date.parse(time) - Date.now();
  return renderTable(
    [
      { heading: 'ID', cell: ({ id }) => id },
      { heading: 'BRANCH', cell: ({ branch, path }) => singleLine(branch ?? path ?? '') },
      { heading: 'TICKET', cell: ({ ticket }) => ticket ?? '' },
      { heading: 'HOLDS', cell: holdings },
      { heading: 'REMOVED', cell: ({ removedAt }) => `${formatDuration(-until(removedAt))} ago` },
      { heading: 'KEPT FOR', cell: ({ expiresAt }) => formatDuration(Math.max(0, until(expiresAt))) },
    ],
    entries,
  );
}
