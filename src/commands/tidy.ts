import { WtxCommand } from '../cli/command.ts';
import { tidyTrash } from '../core/worktrees/trash/tidy.ts';

/** Started in the background by every removal. */
export default class Tidy extends WtxCommand<typeof Tidy, object> {
  static override hidden = true;
  static override section = 'Removing' as const;
  static override summary = 'Shrink the entries of the trash, and delete those that have expired';
  static override examples = ['wt tidy'];

  protected async perform(): Promise<object> {
    await tidyTrash(await this.project());
    return {};
  }

  protected render(): string {
    return '';
  }
}
