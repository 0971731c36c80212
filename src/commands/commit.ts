import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { allowSecretFlag, repeatableFlag } from '../cli/flags.ts';
import { renderCommit, renderCommitDryRun } from '../cli/render/commit.ts';
import { REVIEW_LEVELS, type ReviewLevel } from '../core/settings/index.ts';
import { badUsage } from '../system/errors.ts';
import { commit, UNRELATED_CHOICES, type Committed } from '../workflows/commit/commit.ts';

export default class Commit extends WtxCommand<typeof Commit, Committed> {
  static override section = 'Ticket lifecycle' as const;
  static override summary = 'Check, review, commit and ship the work, and update its ticket';
  static override description =
    'Takes what is staged, or everything if nothing is. After a failure, the same command resumes where it stopped.';
  static override examples = [
    'wt commit',
    'wt commit -m "feat: greet"',
    'wt commit ENG-391',
    'wt commit --fix',
    'wt commit --reviewer ada,acme/web --label bug',
    'wt commit --dry-run',
    'wt commit --review full',
  ];
  static override args = {
    target: Args.string({ description: 'A branch, a ticket ID or a path. By default, the current worktree' }),
  };
  static override flags = {
    message: repeatableFlag({ char: 'm', summary: 'The commit message. Each further one is a paragraph.' }),
    ticket: Flags.string({ helpValue: '<id>', summary: 'The ticket that the commit is for.' }),
    review: Flags.string({
      helpValue: '<level>',
      summary: 'Review at this level (none, light or full), in place of the level that wtx would choose.',
    }),
    'no-review': Flags.boolean({ exclusive: ['review'], summary: 'The same as --review none.' }),
    fix: Flags.boolean({ summary: 'Have the agent fix what the gates or the review find, at most twice.' }),
    'no-simplify': Flags.boolean({ summary: 'Run no simplifiers.' }),
    'allow-secret': allowSecretFlag,
    'allow-secrets': Flags.boolean({ summary: 'Allow and remember every finding of the secret scan.' }),
    unrelated: Flags.option({ options: UNRELATED_CHOICES })({
      helpValue: '<choice>',
      summary: 'What to do with files that seem unrelated to the ticket. With no terminal: keep.',
    }),
    draft: Flags.boolean({ allowNo: true, summary: 'Make the pull request a draft, or mark it as ready.' }),
    reviewer: repeatableFlag({
      helpValue: '<name>',
      summary: 'Ask a user, or a team as org/team, to review the pull request.',
    }),
    label: repeatableFlag({ helpValue: '<name>', summary: 'Add a label to the pull request.' }),
    learned: Flags.string({
      helpValue: '<text>',
      summary:
        "What was learned, for the ticket's progress comment. By default, what the agent says it learned.",
    }),
  };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<Committed> {
    const { flags } = this;
    return commit(await this.project(), {
      target: this.args.target,
      message: flags.message?.join('\n\n'),
      ticket: flags.ticket,
      review: flags['no-review'] ? 'NONE' : levelNamed(flags.review),
      fix: flags.fix,
      simplify: !flags['no-simplify'],
      allowSecret: flags['allow-secret'],
      allowSecrets: flags['allow-secrets'],
      unrelated: flags.unrelated,
      learned: flags.learned,
      draft: flags.draft,
      reviewers: namesIn('--reviewer', flags.reviewer),
      labels: namesIn('--label', flags.label),
    });
  }

  protected override render = renderCommit;
  protected override renderDryRun = renderCommitDryRun;
}

/** Any letter case will do: summaries and settings spell a level in capitals. */
function levelNamed(name: string | undefined): ReviewLevel | undefined {
  const level = REVIEW_LEVELS.find((each) => each === name?.toUpperCase());
  if (name === undefined || level !== undefined) return level;
  throw badUsage('invalid_level', `"${name}" is not a review level.`, {
    hint: 'Choose none, light or full.',
  });
}

/** As for gh and glab, the flag can be repeated or take a list with commas. */
function namesIn(flag: string, values: readonly string[] = []): string[] {
  const names = values.flatMap((value) => value.split(',')).map((name) => name.trim());
  if (names.includes('')) throw badUsage('bad_usage', `${flag} has an empty name.`);
  return names;
}
