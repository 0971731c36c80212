import { Args, Flags } from '@oclif/core';
import { WtxCommand, type EmptyResult } from '../cli/base-commands/wtx-command.ts';
import { runAgentWindow } from '../workflows/start/start.ts';

/** The outcome is shown in the window, so there is nothing to print. */
export default class AgentWindow extends WtxCommand<typeof AgentWindow, EmptyResult> {
  static override hidden = true;
  static override summary = 'Run an agent in the tmux window that was opened for it';
  static override args = { launch: Args.string({ required: true }) };
  static override flags = { implement: Flags.boolean({ summary: 'Brief it, and verify its work.' }) };

  protected async perform(): Promise<EmptyResult> {
    await runAgentWindow(await this.project(), this.args.launch, this.flags.implement);
    return {};
  }
}
