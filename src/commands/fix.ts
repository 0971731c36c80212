import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { allowSecretFlag, repeatableFlag } from '../cli/flags.ts';
import { renderFixResult, renderTriage } from '../cli/render/fix.ts';
import { EXIT_CODES } from '../system/errors.ts';
import { fixPullRequest, IF_MOVED_CHOICES, type FixCommandResult } from '../workflows/fix/fix.ts';

export default class Fix extends WtxCommand<typeof Fix, FixCommandResult> {
  static override section = 'Pull requests' as const;
  static override summary = "Triage a pull request's threads and failed CI, fix what you choose, and reply";
  static override description =
    'The fixes are made, tested and verified in temporary worktrees, never in yours. Until they are pushed they stay on a local branch, and the same command resumes from there. After the push wtx fast-forwards your clean worktree, replies, posts a summary and asks for review again. --yes means --apply valid --push.';
  static override examples = [
    'wt fix 42',
    'wt fix 42 --apply valid --push --resolve',
    'wt fix 42 --apply 3fa2c1,91bd07 --test "npm test" --no-push',
    'wt fix 42 --threads none --yes',
    'wt fix 42 --reply-invalid --answer 91bd07="We keep the old name"',
  ];
  static override args = {
    target: Args.string({ description: "A pull request's number or URL. By default, the current branch's" }),
  };
  static override flags = {
    threads: Flags.string({
      helpValue: '<which>',
      summary: 'The threads to triage: top (the first 25), all, none, or IDs separated by commas.',
    }),
    'no-ci': Flags.boolean({ summary: 'Leave failed CI checks alone.' }),
    apply: Flags.string({
      helpValue: '<which>',
      summary: 'The threads and checks to fix: valid, all (those that need a person too), none, or IDs.',
    }),
    instruct: repeatableFlag({
      helpValue: '<ID>=<text>',
      summary: 'Fix this thread or check in the way that you say.',
    }),
    answer: repeatableFlag({ helpValue: '<ID>=<text>', summary: 'Post your own reply on this thread.' }),
    'reply-invalid': Flags.boolean({
      summary: 'Post the reasoned reply on each thread that was judged invalid.',
    }),
    test: repeatableFlag({
      helpValue: '<command>',
      summary: 'Test the fixes with this, in place of the quality gates or the detected tests.',
    }),
    'no-test': Flags.boolean({ exclusive: ['test'], summary: 'Run no tests.' }),
    'run-untrusted': Flags.boolean({ summary: "Allow installing and testing a fork's code." }),
    'accept-failures': Flags.boolean({
      summary: 'Continue with fixes that still fail their checks after rework.',
    }),
    'per-fix': Flags.boolean({ summary: 'Make a commit for each fix.' }),
    push: Flags.boolean({ summary: 'Push the fixes and reply on their threads.' }),
    'no-push': Flags.boolean({
      exclusive: ['push', 'separate'],
      summary: 'Leave the fixes on their local branch.',
    }),
    'allow-secret': allowSecretFlag,
    'if-moved': Flags.option({
      options: IF_MOVED_CHOICES,
      summary: "What to do if the pull request's branch has moved.",
    })(),
    separate: Flags.boolean({ summary: 'Push the fixes as a separate pull request.' }),
    resolve: Flags.boolean({ summary: 'Resolve the threads that are fixed, by this run or an earlier one.' }),
    'no-summary': Flags.boolean({ summary: 'Post no summary comment after the push.' }),
    'no-request-review': Flags.boolean({ summary: 'Ask nobody to review again.' }),
    fresh: Flags.boolean({
      summary: 'Triage and fix from scratch. A branch of earlier fixes is left as it is.',
    }),
  };

  protected async perform(): Promise<FixCommandResult> {
    const { flags } = this;
    const { threads, apply, separate, resolve, fresh } = flags;
    return fixPullRequest(await this.project(), {
      target: this.args.target,
      threads,
      apply,
      separate,
      resolve,
      fresh,
      ci: !flags['no-ci'],
      answers: flags.answer,
      instructions: flags.instruct,
      replyToInvalid: flags['reply-invalid'],
      summary: !flags['no-summary'],
      requestReview: !flags['no-request-review'],
      tests: flags['no-test'] ? [] : flags.test,
      runUntrusted: flags['run-untrusted'],
      acceptFailures: flags['accept-failures'],
      perFix: flags['per-fix'],
      push: flags['no-push'] ? false : flags.push || undefined,
      allowSecret: flags['allow-secret'],
      ifMoved: flags['if-moved'],
      showTriage: flags.json ? undefined : (triaged) => process.stdout.write(`${renderTriage(triaged)}\n`),
    });
  }

  protected override render(result: FixCommandResult): string {
    return 'steps' in result ? '' : renderFixResult(result);
  }

  protected override exitCodeFor(result: FixCommandResult): number {
    if ('steps' in result) return 0;
    const isFruitless = result.fixes.length > 0 && result.fixes.every(({ status }) => status === 'declined');
    const hasUnsent = result.followUpErrors.length > 0 || result.replies.some(({ error }) => error !== null);
    return isFruitless || hasUnsent ? EXIT_CODES.failed : 0;
  }
}
