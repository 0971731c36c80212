import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { hintAtShellFunction } from '../cli/shell/handoff.ts';
import { returnHome } from '../core/location/return-home.ts';

export default class Home extends WtxCommand<typeof Home, { path: string }> {
  static override section = 'Worktrees' as const;
  static override summary = 'Go to the main checkout';
  static override examples = ['wt home'];

  protected async perform(): Promise<{ path: string }> {
    const home = await returnHome(this.context, this.flags.directory ? undefined : process.env.PWD);
    hintAtShellFunction(this.context);
    return home;
  }

  protected render({ path }: { path: string }): string {
    return path;
  }
}
