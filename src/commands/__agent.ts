import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { runAgentWindow } from '../workflows/start/start.ts';

/** The outcome is shown in the window, so there is nothing to print. */
export type AgentWindowResult = Record<string, never>;

export default class AgentWindow extends WtxCommand<typeof AgentWindow, AgentWindowResult> {
  static override hidden = true;
  static override summary = 'Run an agent in the tmux window that was opened for it';
  static override args = { launch: Args.string({ required: true }) };
  static override flags = { implement: Flags.boolean({ summary: 'Brief it, and verify its work.' }) };

  protected async perform(): Promise<AgentWindowResult> {
    await runAgentWindow(await this.project(), this.args.launch, this.flags.implement);
    return {};
  }

  protected render(): string {
    return '';
  }
}
