import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { verifyTurn, type TurnVerdict } from '../workflows/start/start.ts';

/** Started by an agent's hook, which reads the result as JSON. */
export default class TurnGates extends WtxCommand<typeof TurnGates, TurnVerdict> {
  static override hidden = true;
  static override summary = "Run the quality gates at the end of an agent's turn";
  static override args = { launch: Args.string({ required: true }) };

  protected async perform(): Promise<TurnVerdict> {
    return verifyTurn(await this.project(), this.args.launch);
  }
}
