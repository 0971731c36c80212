import { CheckoutPullRequestCommand } from '../cli/base-commands/checkout-pull-request-command.ts';

export default class Pr extends CheckoutPullRequestCommand {
  static override summary = 'Open a pull request in a worktree';
  static override examples = ['wt pr 42', 'wt pr https://github.com/acme/app/pull/42', 'wt pr'];
}
