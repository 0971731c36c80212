import { CheckoutPullRequestCommand } from '../cli/base-commands/checkout-pull-request-command.ts';

export default class Mr extends CheckoutPullRequestCommand {
  static override summary = 'Open a merge request in a worktree';
  static override examples = ['wt mr 15', "wt mr '!15' --trust", 'wt mr'];
}
