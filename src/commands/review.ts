import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { repeatableFlag } from '../cli/flags.ts';
import { renderReview } from '../cli/render/review.ts';
import { EXIT_CODES } from '../system/errors.ts';
import {
  isApprovingVerdict,
  ISSUE_PLACES,
  reviewPullRequest,
  type ReviewAction,
  type ReviewResult,
} from '../workflows/review/review.ts';

export default class Review extends WtxCommand<typeof Review, ReviewResult> {
  static override section = 'Pull requests' as const;
  static override summary = 'Review a pull request or a branch with three independent reviewers';
  static override description =
    'Nothing from the branch runs, and nothing is posted or approved unasked. A second run on the same commit reuses the review, and a review of a later commit says what is fixed, still open and new. It exits 1 on BLOCK, on REQUEST_CHANGES and with no verdict. Code that no reviewer could read is never approved.';
  static override examples = [
    'wt review 42',
    'wt review 42 --post',
    'wt review 42 --edit --post --request-changes',
    'wt review 42 --findings 3fa2c1,91bd07 --post',
    'wt review feat/login --output review.md',
    'wt review 42 --concern "Can the retry charge twice?"',
  ];
  static override args = {
    target: Args.string({
      description: "A pull request's number or URL, or a local branch. By default, the current one",
    }),
  };
  static override flags = {
    base: Flags.string({ helpValue: '<branch>', summary: 'Compare a local branch with this one.' }),
    all: Flags.boolean({ summary: 'Also show the findings that do not count, and why.' }),
    output: Flags.string({
      char: 'o',
      helpValue: '<file>',
      summary: 'Also write the report here, as Markdown.',
    }),
    fresh: Flags.boolean({ summary: 'Review again, even if this commit has been reviewed.' }),
    again: repeatableFlag({
      helpValue: '<area>',
      summary: 'Review one area again: process, code, security, or a changed file or folder.',
    }),
    concern: repeatableFlag({ helpValue: '<text>', summary: 'Have one concern checked.' }),
    findings: Flags.string({
      helpValue: '<which>',
      summary: 'The findings to post and file: all, none, or IDs separated by commas.',
    }),
    edit: Flags.boolean({ summary: 'Edit the findings and the summary before they are posted.' }),
    post: Flags.boolean({ summary: 'Post the summary and the inline threads.' }),
    'post-summary': Flags.boolean({ summary: 'Post the summary.' }),
    'post-threads': Flags.boolean({ summary: 'Post the inline threads.' }),
    'create-issues': Flags.boolean({
      summary: "File each critical or important finding in the project's tracker.",
    }),
    'issues-in': Flags.option({
      options: ISSUE_PLACES,
      helpValue: '<place>',
      summary: 'Where to file issues. By default the tracker or, if none is set up, the forge.',
    })(),
    resolve: Flags.boolean({ summary: 'Resolve the threads of your earlier findings that are now fixed.' }),
    'request-changes': Flags.boolean({
      exclusive: ['approve'],
      summary: 'Request changes, and post the summary that says which.',
    }),
    approve: Flags.boolean({ summary: 'Approve the pull request, if a complete review allows it.' }),
    force: Flags.boolean({
      summary: 'With --approve: approve even if the review says no or is incomplete.',
    }),
    web: Flags.boolean({ summary: 'Open the pull request in the browser.' }),
    'report-only': Flags.boolean({ summary: 'Show the report and offer nothing.' }),
  };
  static override completes = {
    target: 'branches',
    base: 'branches',
    output: 'files',
    again: 'files',
  } as const;

  protected async perform(): Promise<ReviewResult> {
    const { base, all, output, fresh, again, concern: concerns, force, json, yes } = this.flags;
    return reviewPullRequest(await this.project(), {
      target: this.args.target,
      base,
      all,
      output,
      fresh,
      again,
      concerns,
      force,
      findings: this.flags.findings,
      edit: this.flags.edit,
      issuesIn: this.flags['issues-in'],
      actions: this.actions(),
      showMenu: !json && !yes && !this.flags['report-only'],
      // The report is printed as soon as it is ready, before the menu, so there is no `render`.
      show: json ? undefined : (report) => process.stdout.write(`${renderReview(report, all)}\n`),
    });
  }

  protected override exitCodeFor(result: ReviewResult): number {
    if ('steps' in result) return 0;
    const statuses = result.actions.map(({ status }) => status);
    if (!isApprovingVerdict(result.verdict) || statuses.includes('failed')) return EXIT_CODES.failed;
    return statuses.includes('refused') ? EXIT_CODES.refused : 0;
  }

  private actions(): ReviewAction[] {
    const { flags } = this;
    const wanted: [ReviewAction, boolean][] = [
      ['threads', flags.post || flags['post-threads']],
      ['summary', flags.post || flags['post-summary']],
      ['issues', flags['create-issues']],
      ['resolve', flags.resolve],
      ['approve', flags.approve],
      ['request_changes', flags['request-changes']],
      ['open', flags.web],
    ];
    return wanted.flatMap(([action, isWanted]) => (isWanted ? [action] : []));
  }
}
