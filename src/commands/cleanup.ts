import { Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { endAgentFlag } from '../cli/flags.ts';
import { fitSentences } from '../cli/render/sentences.ts';
import { parseDuration } from '../core/settings/index.ts';
import { badUsage } from '../system/errors.ts';
import { formatSize, plural, shellWord, singleLine } from '../system/text.ts';
import {
  cleanUp,
  clearCache,
  emptyTrash,
  type CleanupResult,
  type ClearCacheResult,
  type EmptyTrashResult,
} from '../workflows/cleanup/cleanup.ts';

export type CleanupCommandResult = CleanupResult | EmptyTrashResult | ClearCacheResult;

export default class Cleanup extends WtxCommand<typeof Cleanup, CleanupCommandResult> {
  static override section = 'Removing' as const;
  static override summary = 'Move merged worktrees and their branches to the trash';
  static override examples = [
    'wt cleanup',
    'wt cleanup --stale 30d',
    'wt cleanup --trash',
    'wt cleanup --cache',
  ];
  static override flags = {
    stale: Flags.string({
      helpValue: '<duration>',
      summary: 'Also offer worktrees idle for this long, such as 30d. Their branches stay.',
    }),
    'no-fetch': Flags.boolean({ summary: 'Do not fetch the base branch first.' }),
    'end-agent': endAgentFlag,
    trash: Flags.boolean({
      exclusive: ['stale', 'end-agent'],
      summary: 'Empty the trash instead. This cannot be undone.',
    }),
    cache: Flags.boolean({
      exclusive: ['stale', 'end-agent', 'trash'],
      summary: 'Empty the dependency cache instead, for all repositories.',
    }),
  };

  protected async perform(): Promise<CleanupCommandResult> {
    const { stale, trash, 'no-fetch': noFetch } = this.flags;
    const staleMs = stale === undefined ? undefined : parseDuration(stale);
    if (staleMs === null) {
      throw badUsage('invalid_duration', `"${stale ?? ''}" is not a duration.`, {
        hint: 'For example: wt cleanup --stale 30d',
      });
    }
    const project = await this.project();
    if (this.flags.cache) return clearCache(project);
    return trash
      ? emptyTrash(project)
      : cleanUp(project, { staleMs, fetch: !noFetch, endAgent: this.flags['end-agent'] });
  }

  protected override render(result: CleanupCommandResult): string {
    if ('cleared' in result) return `Freed ${formatSize(result.cleared.bytes)} in the dependency cache.`;
    if ('purged' in result)
      return `Deleted ${plural(result.purged.length, 'entry', 'entries')} from the trash.`;
    const ending = result.removed.length === 0 ? 'There is nothing to clean up.' : 'To undo this: wt undo';
    const removed = result.removed.map((name) => `Removed ${singleLine(name)}`);
    const finished = result.finished.flatMap(({ branch, cleanup }) =>
      cleanup
        .filter(({ resource, status }) => status === 'failed' || (status === 'done' && resource === 'ticket'))
        .map(({ resource, status, detail }) =>
          singleLine(
            status === 'done'
              ? `Finished ${branch}: ${detail}`
              : `The ${resource} step of ${branch} failed. To retry it: wt finish ${shellWord(branch)}`,
          ),
        ),
    );
    return fitSentences([...finished, ...removed, ...keptLines(result), ending].join('\n'));
  }

  protected override renderDryRun(result: CleanupCommandResult): string {
    return [...('kept' in result ? keptLines(result) : []), super.renderDryRun(result)].join('\n');
  }
}

function keptLines({ kept }: CleanupResult): string[] {
  return kept.map(({ branch, path, detail }) =>
    singleLine(`Kept ${branch ?? path}: ${detail.replace(path, 'it').replace(/\.$/, '')}`),
  );
}
