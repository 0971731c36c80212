import { Flags } from '@oclif/core';
import { WtxCommand } from '../cli/command.ts';
import { commit, type Committed } from '../core/lifecycle/commit/commit.ts';

export default class Commit extends WtxCommand<typeof Commit, Committed> {
  static override section = 'Ticket lifecycle' as const;
  static override summary = 'Run the gates, then commit';
  static override examples = ['wt commit -m "feat: greet"'];
  static override flags = {
    message: Flags.string({ char: 'm', required: true, summary: 'The commit message.' }),
  };

  protected async perform(): Promise<Committed> {
    return commit(await this.project(), { message: this.flags.message });
  }

  protected render({ branch, commit: sha }: Committed): string {
    return `${branch} is at ${sha?.slice(0, 7) ?? ''}. Next: wt finish`;
  }
}
