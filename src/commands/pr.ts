import { PullRequestCommand } from '../cli/base-commands/pull-request-command.ts';

export default class Pr extends PullRequestCommand {
  static override summary = 'Open a pull request in a worktree';
  static override examples = ['wt pr 42', 'wt pr https://github.com/acme/app/pull/42', 'wt pr'];
}
