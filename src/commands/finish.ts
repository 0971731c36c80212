import { Args, Flags } from '@oclif/core';
import { renderPlannedSteps, WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { allowSecretFlag, endAgentFlag } from '../cli/flags.ts';
import { renderBatchResult } from '../cli/render/finish-batch.ts';
import { renderFinishAbort, renderFinishResult } from '../cli/render/finish.ts';
import { MERGE_METHODS } from '../core/settings/index.ts';
import { badUsage, EXIT_CODES } from '../system/errors.ts';
import {
  abortFinish,
  approvalPolicy,
  finish,
  finishBatch,
  type BatchResult,
  type FinishAbortResult,
  type FinishOptions,
  type FinishResult,
} from '../workflows/finish/finish.ts';

export type FinishCommandResult = FinishResult | FinishAbortResult | BatchResult;

export default class Finish extends WtxCommand<typeof Finish, FinishCommandResult> {
  static override section = 'Ticket lifecycle' as const;
  static override summary = 'Merge a branch, close its ticket and clean up';
  static override description =
    'Checks the work, merges the target into the branch, bumps the version, runs the gates, waits for CI and merges exactly what ' +
    'was checked. After a pause or a failure, the same command resumes from where it stopped. Several branches are merged ' +
    'with one another first, and the gates run once on the result.';
  static override usage = 'finish [TARGET...]';
  static override strict = false;
  static override examples = [
    'wt finish',
    'wt finish 42 --yes',
    'wt finish ENG-391 --review --fix',
    'wt finish ENG-391 ENG-392 fix/login',
    'wt finish --all --rehearse',
    'wt finish --auto',
    'wt finish --wait-for-approval',
    'wt finish --abort',
  ];
  static override args = {
    target: Args.string({ description: "Branches, ticket IDs, paths, or pull requests' numbers or URLs" }),
  };
  static override flags = {
    all: Flags.boolean({
      char: 'a',
      summary: 'Finish every branch that is committed, clean and not being worked on',
      exclusive: ['abort', 'trust'],
    }),
    rehearse: Flags.boolean({
      summary: 'Only report what would land, taking in uncommitted work too',
      exclusive: ['abort', 'trust', 'fix'],
    }),
    merge: Flags.option({
      summary: 'How to merge, in place of ship.merge',
      options: MERGE_METHODS,
    })(),
    into: Flags.string({ summary: 'The branch to merge into', helpValue: '<branch>' }),
    review: Flags.boolean({ summary: "Add the agents' review to the checks" }),
    fix: Flags.boolean({ summary: 'Let an agent try to fix conflicts, failing gates and failing CI' }),
    'no-wait': Flags.boolean({ summary: 'Pause while CI is running' }),
    'skip-ci': Flags.boolean({
      summary: "Merge without waiting for CI to pass, if the forge's rules allow it",
    }),
    auto: Flags.boolean({
      summary: 'Merge without asking; if an approval is missing, turn on auto-merge',
      exclusive: ['manual', 'abort'],
    }),
    manual: Flags.boolean({
      summary: 'Ask before merging, whatever finish.mode says',
      exclusive: ['yes', 'abort'],
    }),
    'wait-for-approval': Flags.boolean({
      summary: 'Wait until the pull request is approved, then merge',
      exclusive: ['no-wait', 'abort'],
    }),
    bump: Flags.boolean({
      summary: 'Bump the version even if the push dismisses an approval',
      exclusive: ['no-bump', 'abort'],
    }),
    'no-bump': Flags.boolean({ summary: 'Do not bump the version', exclusive: ['abort'] }),
    ready: Flags.boolean({ summary: 'Mark a draft pull request as ready' }),
    again: Flags.boolean({
      summary: "Open a new pull request for commits made after the branch's last merge",
    }),
    trust: Flags.boolean({ summary: 'Run the gates on code from a fork' }),
    'allow-secret': allowSecretFlag,
    'end-agent': endAgentFlag,
    abort: Flags.boolean({
      summary: 'Abort a paused finish, keeping your work',
      exclusive: [
        'merge',
        'into',
        'review',
        'fix',
        'no-wait',
        'skip-ci',
        'ready',
        'again',
        'trust',
        'end-agent',
      ],
    }),
  };
  static override completes = { target: 'linked-worktrees', into: 'branches' } as const;

  private askedForAutoMerge = false;

  protected async perform(): Promise<FinishCommandResult> {
    const { merge, into, review, fix, ready, again, trust, abort, 'end-agent': endAgent } = this.flags;
    const [project, subject] = [await this.project(), this.args.target];
    const { all, rehearse } = this.flags;
    if (this.words.length > 1 && (abort || trust))
      throw badUsage('bad_usage', `${abort ? '--abort' : '--trust'} takes one target.`);
    if (abort) return abortFinish(project, subject);
    const allowSecret = this.flags['allow-secret'];
    const wait = !this.flags['no-wait'];
    const skipCi = this.flags['skip-ci'];
    const options = {
      ...this.approvalOptions(),
      merge,
      into,
      review,
      fix,
      ready,
      again,
      wait,
      skipCi,
      endAgent,
      allowSecret,
    };
    this.askedForAutoMerge = approvalPolicy(project, options) === 'auto_merge';
    return all || rehearse || this.words.length > 1
      ? finishBatch(project, { ...options, targets: this.words, all, rehearse })
      : finish(project, { ...options, subject, trust });
  }

  private approvalOptions(): Pick<FinishOptions, 'mode' | 'waitForApproval' | 'bump'> {
    const { auto, manual, bump, 'no-bump': noBump, 'wait-for-approval': waitForApproval } = this.flags;
    return {
      mode: auto ? 'auto' : manual ? 'confirm' : undefined,
      waitForApproval,
      bump: bump ? true : noBump ? false : undefined,
    };
  }

  protected override render(result: FinishCommandResult): string {
    if ('held' in result) return renderBatchResult(result);
    return 'aborted' in result ? renderFinishAbort(result) : renderFinishResult(result);
  }

  protected override renderDryRun(result: FinishCommandResult): string {
    return 'held' in result
      ? renderBatchResult(result, renderPlannedSteps(result))
      : super.renderDryRun(result);
  }

  /** Scripts take exit 0 to mean "merged", unless they themselves have asked to leave the merge to the forge. */
  protected override exitCodeFor(result: FinishCommandResult): number {
    if ('held' in result) return result.held.length > 0 ? EXIT_CODES.failed : 0;
    if ('aborted' in result || result.awaiting === null || this.flags['dry-run']) return 0;
    return result.awaiting === 'auto_merge' && this.askedForAutoMerge ? 0 : EXIT_CODES.paused;
  }
}
