// What an operation did beyond this machine. A ticket is moved back, and the rest is listed.
import { isLocalTicket } from '../../core/contracts/index.ts';
import type { LoggedOperation, Step } from '../../core/operations/index.ts';
import { listWaitingWrites, readTicket, writeToTicket } from '../../core/tickets/index.ts';
import type { Inverse } from '../../system/effect-inverses.ts';
import { failed } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { NotUndone, UndoContext } from './context.ts';

/** A local ticket is a stored document, and is reverted as one. */
export function ticketSteps({ project, undone, notUndone }: UndoContext): Step[] {
  return netTicketMoves(undone).map(({ ticket, from, to }) => ({
    name: 'ticket',
    title: `Move ${ticket} back to ${to}`,
    bestEffort: true,
    async run() {
      // A write that has to wait is never applied backwards, so without the tracker this fails, for a rerun to do.
      const { name } = (await readTicket(project, ticket)).state;
      if (name === to) return;
      if (name !== from) {
        const description = `Moved ${ticket} from ${to} to ${from}, and someone has moved it to ${name} since`;
        notUndone.push({ description, hint: `To move it: wt ticket move ${ticket} ${shellWord(to)}` });
        return;
      }
      const { waiting, rejected } = await writeToTicket(project, ticket, { change: { state: { name: to } } });
      if (waiting + rejected > 0) throw failed('ticket_waiting', 'The tracker has not taken the change.');
    },
  }));
}

/** The effects that no step reverses. */
export async function listLastingEffects({ project, undone, restored }: UndoContext): Promise<NotUndone[]> {
  const lasting: NotUndone[] = [];
  for (const { description, inverse, ticket } of undone.effects) {
    if (inverse?.kind === 'move_ticket' || (ticket !== undefined && isLocalTicket(ticket))) continue;
    const deleted = inverse?.kind === 'push' && inverse.from === null ? inverse : null;
    if (restored.some(({ branch, remotePushed }) => remotePushed && branch === deleted?.branch)) continue;
    let hint =
      deleted && `To push it again: git push ${shellWord(deleted.remote)} ${shellWord(deleted.branch)}`;
    if (ticket !== undefined && (await listWaitingWrites(project, ticket)).length > 0)
      hint = `To drop what still waits to be sent: wt sync ${ticket} --discard --force`;
    lasting.push({ description, hint });
  }
  return lasting;
}

function netTicketMoves({ effects }: LoggedOperation): (Inverse & { kind: 'move_ticket' })[] {
  const moves = new Map<string, Inverse & { kind: 'move_ticket' }>();
  for (const { inverse } of effects) {
    if (inverse?.kind !== 'move_ticket' || isLocalTicket(inverse.ticket)) continue;
    moves.set(inverse.ticket, { ...inverse, to: moves.get(inverse.ticket)?.to ?? inverse.to });
  }
  return [...moves.values()].filter(({ from, to }) => from !== to);
}
