import type { Command } from '@oclif/core';
import type { StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { findMergedWorktrees } from '../../workflows/remove/remove.ts';
import { hasFailedStep, renderStillMerged } from '../render/removal.ts';
import { fitSentences } from '../render/sentences.ts';
import { WtxCommand } from './wtx-command.ts';

/** What `remove` and `destroy` share: any number of targets, and a reminder of the merged worktrees that remain. */
export abstract class RemovalCommand<
  Self extends typeof Command,
  Result extends { steps: StepReport[] },
> extends WtxCommand<Self, Result> {
  static override section = 'Removing' as const;
  static override strict = false;

  private stillMerged: string[] = [];

  protected abstract remove(project: Project): Promise<Result>;
  protected abstract renderRemoved(result: Result): string;

  protected async perform(): Promise<Result> {
    const project = await this.project();
    const result = await this.remove(project);
    // Only text has the reminder, so a script that reads JSON does not wait for it.
    if (!this.flags.json && !project.dryRun) this.stillMerged = await findMergedWorktrees(project);
    return result;
  }

  protected override render(result: Result): string {
    return fitSentences([this.renderRemoved(result), ...renderStillMerged(this.stillMerged)].join('\n'));
  }

  protected override exitCodeFor(result: Result): number {
    return hasFailedStep(result) ? 1 : 0;
  }
}
