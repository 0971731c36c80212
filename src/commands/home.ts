import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { hintAtShellFunction } from '../cli/shell/handoff.ts';
import { returnHome, type HomeResult } from '../core/location/index.ts';

export default class Home extends WtxCommand<typeof Home, HomeResult> {
  static override section = 'Worktrees' as const;
  static override summary = 'Go to the main checkout';
  static override examples = ['wt home'];

  protected async perform(): Promise<HomeResult> {
    const home = await returnHome(this.context, this.flags.directory ? undefined : process.env.PWD);
    hintAtShellFunction(this.context, home.path);
    return home;
  }

  protected override render({ path }: HomeResult): string {
    return path;
  }
}
