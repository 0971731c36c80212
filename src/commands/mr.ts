import { PullRequestCommand } from '../cli/base-commands/pull-request-command.ts';

export default class Mr extends PullRequestCommand {
  static override summary = 'Open a merge request in a worktree';
  static override examples = ['wt mr 15', "wt mr '!15' --trust", 'wt mr'];
}
