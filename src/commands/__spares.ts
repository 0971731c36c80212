import { Flags } from '@oclif/core';
import { WtxCommand, type EmptyResult } from '../cli/base-commands/wtx-command.ts';
import { refillSpares } from '../core/worktrees/index.ts';

/** Started in the background after a worktree is made. */
export default class Spares extends WtxCommand<typeof Spares, EmptyResult> {
  static override hidden = true;
  static override summary = 'Make the spare worktrees that are missing, and delete the rest';
  static override flags = { install: Flags.boolean({ summary: 'Install dependencies in new ones.' }) };

  protected async perform(): Promise<EmptyResult> {
    await refillSpares(await this.project(), { install: this.flags.install });
    return {};
  }
}
