import { Flags } from '@oclif/core';
import { DispatchCommand, queueFlag } from '../../cli/base-commands/dispatch-command.ts';
import { renderFields } from '../../cli/render/fields.ts';
import { DEFAULT_PORT, serveDispatch, type DispatchServeResult } from '../../servers/dispatch/serve.ts';

export default class DispatchServe extends DispatchCommand<typeof DispatchServe, DispatchServeResult> {
  static override summary = 'Plan and build tickets as they move on the board';
  static override description =
    'A ticket that enters Plan gets a plan. One that enters Build is implemented, checked and opened as a draft. Webhooks need LINEAR_WEBHOOK_SECRET, and POST /dispatch/<plan|build>/<ticket> needs WTX_DISPATCH_TOKEN.';
  static override examples = [
    'wt dispatch serve --poll',
    'wt dispatch serve --port 8080',
    'wt dispatch serve --queue redis://localhost:6379',
  ];
  static override flags = {
    port: Flags.integer({
      helpValue: '<n>',
      min: 0,
      max: 65_535,
      summary: `The port to listen on: ${DEFAULT_PORT} by default, any free one for 0.`,
    }),
    host: Flags.string({
      helpValue: '<address>',
      summary: 'The address to listen on: 127.0.0.1 by default.',
    }),
    poll: Flags.boolean({
      default: false,
      summary: 'Ask the tracker for moves and replies. It then listens only if given --port or --host.',
    }),
    queue: queueFlag,
  };

  protected async perform(): Promise<DispatchServeResult> {
    return this.keepRunning(await serveDispatch(await this.dispatch(), this.flags));
  }

  protected override render(result: DispatchServeResult): string {
    const { url, webhookUrl, polls, tracker, isAgent, queue, runsJobs, states, teams, people } = result;
    const hearsMoves = webhookUrl !== null || polls;
    return renderFields({
      Listening: url,
      Webhook: webhookUrl,
      Polling: polls ? tracker : null,
      ...(hearsMoves
        ? {
            Plans: states.plan && `tickets that enter ${states.plan}`,
            Builds: states.build && `tickets that enter ${states.build}`,
            Agent: isAgent ? 'builds tickets that are delegated to it, or that mention it' : null,
            People: people.join(', ') || 'everyone in the workspace (narrow it with dispatch.people)',
          }
        : { Board: 'not watched: set LINEAR_WEBHOOK_SECRET, or add --poll' }),
      Teams: teams.join(', ') || 'all',
      Queue: runsJobs ? queue : `${queue}, run by: wt dispatch worker`,
    });
  }
}
