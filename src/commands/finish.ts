import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/command.ts';
import { finish, type Finished } from '../core/lifecycle/finish/finish.ts';

export default class Finish extends WtxCommand<typeof Finish, Finished> {
  static override section = 'Ticket lifecycle' as const;
  static override summary = 'Merge a branch, close its ticket and clean up';
  static override examples = ['wt finish'];
  static override args = { target: Args.string({ description: 'A branch, a ticket ID or a path' }) };
  static override completes = { target: 'linked-worktrees' } as const;

  protected async perform(): Promise<Finished> {
    return finish(await this.project(), this.args.target);
  }

  protected render({ branch, target }: Finished): string {
    return `Merged ${branch} into ${target}.`;
  }
}
