// What the keys do to agents and tickets without leaving the screen. Each calls the workflow of its command.
import pLimit from 'p-limit';
import { openProject } from '../../core/location/index.ts';
import type { Context } from '../../core/project/index.ts';
import { confirmCommandsTrusted } from '../../core/settings/index.ts';
import { unattendedUi } from '../../core/ui/index.ts';
import { answerRequest, sendMessage, type SendResult } from '../../workflows/send/send.ts';
import { pickTickets, start } from '../../workflows/start/start.ts';
import { stop } from '../../workflows/stop/stop.ts';
import { describeDelivery } from '../render/steering.ts';
import type { SteeringIntent } from './intents.ts';
import type { OutcomeLog } from './outcomes.ts';
import type { Replies } from './replies.ts';
import { rowName } from './table.ts';

const PLANNERS_AT_ONCE = 4;
const DRY_RUN = 'nothing was done, since this is a dry run.';

export class Steering {
  private readonly planners = pLimit(PLANNERS_AT_ONCE);
  private readonly underWay = new Set<SteeringIntent>();

  constructor(
    private readonly context: Context,
    private readonly log: OutcomeLog,
    private readonly replies: Replies,
  ) {}

  /** Those whose outcome is not known yet. */
  get unfinished(): SteeringIntent[] {
    return [...this.underWay];
  }

  async perform(intent: SteeringIntent): Promise<void> {
    const { row, typed } = intent;
    const keepDraft = (): string => {
      if (typed) this.replies.restore(row, typed);
      return typed ? 'Your text is kept as a draft.' : '';
    };
    const work = async (): Promise<string> => {
      const outcome = await steer(this.unattended(row.path), intent);
      return this.context.dryRun ? `${DRY_RUN} ${keepDraft()}` : outcome;
    };
    this.underWay.add(intent);
    await this.log.track(rowName(row), describeDoing(intent), work, keepDraft);
    this.underWay.delete(intent);
  }

  /** Takes a ticket as far as it can go without a person: to a plan that awaits approval, or back into its window. */
  startTicket(id: string, cwd: string): Promise<void> {
    const context = this.unattended(cwd);
    return this.log.track(id, 'planning', () =>
      this.planners(async () => {
        const result = await start(context, [id], { plan: 'only' });
        if (context.dryRun) return DRY_RUN;
        if ('stage' in result && result.stage === 'awaiting_approval')
          return 'its plan awaits your approval.';
        await start(context, [id], { mode: 'tmux' });
        return 'its agent has a window.';
      }),
    );
  }

  /** Nothing may print or ask while the dashboard has the screen, and `--yes` must not approve a plan unseen. */
  private unattended(cwd: string): Context {
    return { ...this.context, cwd, assumeYes: false, ui: unattendedUi() };
  }
}

/** Needs the terminal. It also asks for trust in the repository's commands, since nothing can ask behind the screen. */
export async function pickTicketsToStart(context: Context): Promise<string[]> {
  const project = await openProject(context);
  const picked = await pickTickets(project);
  const commands = project.profile.repositoryCommands.map(({ command }) => command);
  if (picked.length > 0) await confirmCommandsTrusted(project, commands);
  return picked;
}

function describeDoing(intent: SteeringIntent): string {
  if (intent.action === 'stop') return 'stopping its agent';
  if (!('ask' in intent) || intent.ask.kind !== 'ticket_plan') return 'sending';
  return intent.action === 'allow' ? 'starting its agent' : 'revising its plan';
}

async function steer(context: Context, intent: SteeringIntent): Promise<string> {
  const project = await openProject(context);
  const target = intent.row.path;
  switch (intent.action) {
    case 'stop': {
      const { stopped } = await stop(project, { targets: [target] });
      return stopped.length > 0 ? 'stopped. Press a or m to resume it.' : 'its agent had exited already.';
    }
    case 'message':
      return describeSent(await sendMessage(project, { target, text: intent.text, answersNothing: true }));
    case 'answer':
      return describeSent(await sendMessage(project, { target, text: intent.text, request: intent.request }));
    case 'allow':
    case 'deny': {
      const { ask } = intent;
      const [allow, text] = intent.action === 'allow' ? [true] : [false, intent.text || undefined];
      if (ask.kind === 'dialog')
        return describeSent(await answerRequest(project, { target, allow, text, request: ask.request.id }));
      await start(
        context,
        [ask.ticket],
        allow ? { mode: 'tmux', approvedPlan: ask.markdown } : { plan: 'only', revise: text },
      );
      return allow ? 'approved. Its agent has a window.' : 'its plan is revised.';
    }
  }
}

function describeSent({ results }: SendResult): string {
  return results.flatMap(describeDelivery).join(' ');
}
