import { failed, isInterruption, WtxError } from '../../../system/errors.ts';
import type { AgentPanel, PanelWrite } from '../../contracts/index.ts';
import type { TicketScope } from '../../project/index.ts';

type PanelWriteOutcome =
  { status: 'done' } | { status: 'waiting'; error: WtxError } | { status: 'rejected'; error: WtxError };

/** Sends one write of the outbox to the agent panel. It waits for whatever time or a new sign-in can cure. */
export async function sendPanelWrite(
  scope: TicketScope,
  ticket: string,
  write: PanelWrite,
): Promise<PanelWriteOutcome> {
  try {
    const panel = (await scope.services.tracker(scope, ticket)).board?.panel;
    if (panel === undefined) {
      throw failed('app_not_set_up', "wtx is not signed in as the tracker's agent on this machine.", {
        hint: 'Sign in: wt auth linear --app',
      });
    }
    await applyWrite(panel, write);
    return { status: 'done' };
  } catch (error) {
    if (!(error instanceof WtxError) || isInterruption(error)) throw error;
    return /_(refused|not_found)$/.test(error.code)
      ? { status: 'rejected', error }
      : { status: 'waiting', error };
  }
}

function applyWrite(panel: AgentPanel, write: PanelWrite): Promise<void> {
  switch (write.kind) {
    case 'panel_activity':
      return panel.post(write.session, write.activity);
    case 'panel_plan':
      return panel.showPlan(write.session, write.steps);
    case 'panel_link':
      return panel.addLink(write.session, { label: write.label, url: write.url });
  }
}
