import { WtxCommand } from '../cli/command.ts';
import { goHome } from '../core/worktrees/navigation.ts';

export default class Home extends WtxCommand<typeof Home, { path: string }> {
  static override section = 'Worktrees' as const;
  static override summary = 'Go to the main checkout';
  static override examples = ['wt home'];

  protected async perform(): Promise<{ path: string }> {
    return goHome(await this.project());
  }

  protected render({ path }: { path: string }): string {
    return path;
  }
}
