import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { hasFailedStep } from '../cli/render/removal.ts';
import { renderSent } from '../cli/render/steering.ts';
import { textOrStdin } from '../cli/text-input.ts';
import { badUsage } from '../system/errors.ts';
import { answerRequest, sendMessage, sendToAllAgents, type SendResult } from '../workflows/send/send.ts';

export default class Send extends WtxCommand<typeof Send, SendResult> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'Give an agent a message, or answer what it asks';
  static override description =
    'The message arrives exactly once, as plain text. An agent that is not running is resumed with it. If the agent asks a question, the text is the answer, and a number or a label picks an option.';
  static override examples = [
    'wt send PROJ-123 "Use the existing retry helper"',
    'wt send --all "main has moved, so rerun the tests"',
    'wt send PROJ-123 - < review.md',
    'wt send PROJ-123 --allow',
    'wt send PROJ-123 --deny "Do not touch the database"',
  ];
  static override args = {
    target: Args.string({ description: 'A branch, a ticket ID or a path' }),
    text: Args.string({ description: 'The message, or - for stdin' }),
  };
  static override flags = {
    all: Flags.boolean({
      char: 'a',
      exclusive: ['allow', 'deny', 'request'],
      summary: 'Send it to every running agent.',
    }),
    allow: Flags.boolean({
      exclusive: ['deny'],
      summary: 'Give the permission, or approve the plan, that was shown.',
    }),
    deny: Flags.boolean({ summary: 'Refuse what was shown, with the text as the reason.' }),
    request: Flags.string({ helpValue: '<id>', summary: 'Answer only this request, without confirming.' }),
  };
  static override completes = { target: 'worktrees' } as const;

  protected async perform(): Promise<SendResult> {
    const { all, allow, deny, request } = this.flags;
    const [target, typed] = all ? [this.args.text, this.args.target] : [this.args.target, this.args.text];
    const text = typed === undefined ? undefined : await textOrStdin(typed);
    const project = await this.project();
    if (allow || deny) return answerRequest(project, { target, text, request, allow: !deny });
    if (!all) return sendMessage(project, { target, text, request });
    if (target === undefined && text !== undefined) return sendToAllAgents(project, text);
    throw badUsage('bad_usage', 'send --all takes one text, and no target.', {
      hint: 'For example: wt send --all "Rerun the tests"',
    });
  }

  protected override render = renderSent;

  protected override exitCodeFor(result: SendResult): number {
    return hasFailedStep(result) ? 1 : 0;
  }
}
