import { WtxCommand, type EmptyResult } from '../cli/base-commands/wtx-command.ts';
import { releaseExpiredPins } from '../core/operations/index.ts';
import { tidyTrash } from '../core/trash/index.ts';
import { refreshSpares } from '../core/worktrees/index.ts';

/** Started in the background by every removal. */
export default class Tidy extends WtxCommand<typeof Tidy, EmptyResult> {
  static override hidden = true;
  static override summary = 'Shrink and expire the entries of the trash, and bring the spares up to date';

  protected async perform(): Promise<EmptyResult> {
    const project = await this.project();
    await tidyTrash(project);
    await releaseExpiredPins(project);
    await refreshSpares(project);
    return {};
  }
}
