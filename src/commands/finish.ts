import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { allowSecretFlag, endAgentFlag } from '../cli/flags.ts';
import { renderFinishAbort, renderFinishResult } from '../cli/render/finish.ts';
import {
  abortFinish,
  finish,
  type FinishAbortResult,
  type FinishResult,
} from '../workflows/finish/finish.ts';

export type FinishCommandResult = FinishResult | FinishAbortResult;

export default class Finish extends WtxCommand<typeof Finish, FinishCommandResult> {
  static override section = 'Ticket lifecycle' as const;
  static override summary = 'Merge a branch, close its ticket and clean up';
  static override description =
    'Checks the work, merges the target into the branch, bumps the version, runs the gates, waits for CI and merges exactly what ' +
    'was checked. After a pause or a failure, the same command resumes from where it stopped.';
  static override examples = [
    'wt finish',
    'wt finish 42 --yes',
    'wt finish ENG-391 --review --fix',
    'wt finish --abort',
  ];
  static override args = {
    target: Args.string({ description: "A branch, a ticket ID, a path, or a pull request's number or URL" }),
  };
  static override flags = {
    merge: Flags.option({
      summary: 'How to merge, in place of ship.merge',
      options: ['squash', 'merge', 'rebase'] as const,
    })(),
    into: Flags.string({ summary: 'The branch to merge into', helpValue: '<branch>' }),
    review: Flags.boolean({ summary: "Add the agents' review to the checks" }),
    fix: Flags.boolean({ summary: 'Let an agent try to fix conflicts, failing gates and failing CI' }),
    'no-wait': Flags.boolean({ summary: 'Pause while CI is running' }),
    ready: Flags.boolean({ summary: 'Mark a draft pull request as ready' }),
    again: Flags.boolean({
      summary: "Open a new pull request for commits made after the branch's last merge",
    }),
    trust: Flags.boolean({ summary: 'Run the gates on code from a fork' }),
    'allow-secret': allowSecretFlag,
    'end-agent': endAgentFlag,
    abort: Flags.boolean({
      summary: 'Abort a paused finish, keeping your work',
      exclusive: ['merge', 'into', 'review', 'fix', 'no-wait', 'ready', 'again', 'trust', 'end-agent'],
    }),
  };
  static override completes = { target: 'linked-worktrees', into: 'branches' } as const;

  protected async perform(): Promise<FinishCommandResult> {
    const { merge, into, review, fix, ready, again, trust, abort, 'end-agent': endAgent } = this.flags;
    const [project, subject] = [await this.project(), this.args.target];
    if (abort) return abortFinish(project, subject);
    const allowSecret = this.flags['allow-secret'];
    const wait = !this.flags['no-wait'];
    return finish(project, {
      subject,
      merge,
      into,
      review,
      fix,
      ready,
      again,
      trust,
      wait,
      endAgent,
      allowSecret,
    });
  }

  protected override render(result: FinishCommandResult): string {
    return 'aborted' in result ? renderFinishAbort(result) : renderFinishResult(result);
  }
}
