import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { endAgentFlag, ignoreRunningFlag, reposFlag } from '../cli/flags.ts';
import { renderNotUndone, renderUndoneOperation } from '../cli/render/history.ts';
import { hasFailedStep } from '../cli/render/removal.ts';
import { fitSentences } from '../cli/render/sentences.ts';
import { renderTable, terminalWidth } from '../cli/render/table.ts';
import { badUsage } from '../system/errors.ts';
import { formatDuration, plural, singleLine } from '../system/text.ts';
import {
  listTrash,
  undo,
  undoById,
  undoLast,
  type TrashItem,
  type UndoOperationResult,
  type UndoResult,
} from '../workflows/undo/undo.ts';

export type UndoCommandResult = UndoResult | UndoOperationResult | { entries: TrashItem[] };

export default class Undo extends WtxCommand<typeof Undo, UndoCommandResult> {
  static override section = 'Removing' as const;
  static override summary = 'Restore what wt removed, revert an operation, or go back to a checkpoint';
  static override examples = [
    'wt undo',
    'wt undo --last',
    'wt undo --op 3fa9c1',
    'wt undo feat/login --push',
    'wt undo --list',
  ];
  static override args = {
    target: Args.string({ description: 'A branch, a ticket ID, a path or an ID from --list' }),
  };
  static override flags = {
    last: Flags.boolean({
      exclusive: ['op', 'repos'],
      summary:
        "Revert the last operation: the target's, this worktree's or, in the main checkout, any of yours.",
    }),
    op: Flags.string({
      helpValue: '<id>',
      exclusive: ['repos'],
      summary: 'Revert this operation, or restore this checkpoint. wt history lists the IDs.',
    }),
    list: Flags.boolean({
      char: 'l',
      exclusive: ['push', 'repos', 'last', 'op'],
      summary: 'Show what is in the trash.',
    }),
    push: Flags.boolean({ allowNo: true, summary: 'Push a deleted remote branch again.' }),
    'end-agent': endAgentFlag,
    'ignore-running': ignoreRunningFlag,
    repos: reposFlag,
  };
  static override completes = { repos: 'directories', op: 'history' } as const;

  protected async perform(): Promise<UndoCommandResult> {
    const { flags } = this;
    const { target } = this.args;
    if (flags.op !== undefined && target !== undefined)
      throw badUsage('bad_usage', '--op names what to undo, so it takes no target.', {
        hint: 'See the IDs: wt history',
      });
    const project = await this.project();
    if (flags.list) return { entries: await listTrash(project, target) };
    const options = {
      push: flags.push,
      endAgent: flags['end-agent'],
      ignoreRunning: flags['ignore-running'],
    };
    if (flags.op !== undefined) return undoById(project, flags.op, options);
    if (flags.last) return undoLast(project, { ...options, target });
    return undo(project, { ...options, target, repos: flags.repos });
  }

  protected override render(result: UndoCommandResult): string {
    if ('entries' in result) return renderTrash(result.entries);
    return fitSentences(
      'undone' in result
        ? renderUndoneOperation(result)
        : result.restored.flatMap(renderRestoration).join('\n'),
    );
  }

  protected override renderDryRun(result: UndoCommandResult): string {
    return [super.renderDryRun(result), ...('undone' in result ? renderNotUndone(result) : [])].join('\n');
  }

  protected override exitCodeFor(result: UndoCommandResult): number {
    return 'steps' in result && hasFailedStep(result) ? 1 : 0;
  }
}

function renderRestoration({ branch, path, remotePushed, merge }: UndoResult['restored'][number]): string[] {
  const restored = `Restored ${branch ?? 'the worktree'}${path === null ? '' : ` at ${path}`}`;
  const lines = [remotePushed ? `${restored}, and pushed it again` : restored];
  if (merge !== null) {
    const way = merge.pushed ? '' : ` To undo the merge too: wt undo --op ${merge.operation}`;
    lines.push(`It is still merged${merge.target === null ? '' : ` into ${merge.target}`}.${way}`);
  }
  return lines.map(singleLine);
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
      { heading: 'BRANCH', cell: ({ branch, path }) => singleLine(branch ?? path ?? ''), cut: 'end' },
      { heading: 'TICKET', cell: ({ ticket }) => ticket ?? '', drop: 3 },
      { heading: 'HOLDS', cell: holdings, drop: 1 },
      { heading: 'REMOVED', cell: ({ removedAt }) => `${formatDuration(-until(removedAt))} ago` },
      {
        heading: 'KEPT FOR',
        cell: ({ expiresAt }) => formatDuration(Math.max(0, until(expiresAt))),
        drop: 2,
      },
    ],
    entries,
    terminalWidth(),
  );
}
