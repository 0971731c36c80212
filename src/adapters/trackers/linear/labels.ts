import type { TicketWriteOf } from '../../../core/contracts/index.ts';
import { unknownNameError } from '../../../core/tickets/index.ts';
import { badUsage } from '../../../system/errors.ts';
import { sameName } from '../../../system/text.ts';
import type { GraphqlPage } from '../../graphql-pages.ts';
import type { LinearClient } from './client.ts';
import { LABEL_LIST, SHARED_LABELS, type LinearLabel } from './fields.ts';
import { readList } from './paging.ts';

/** The first pages of a team's labels and of the workspace's, as far as they have been read. */
export interface LabelPages {
  teamId: string;
  team?: GraphqlPage<LinearLabel>;
  shared: GraphqlPage<LinearLabel>;
}

/** The labels that a ticket of the team can carry. A group or another team's label would fail a whole update. */
export async function usableLabels(client: LinearClient, pages: LabelPages): Promise<LinearLabel[]> {
  const lists = await Promise.all([
    readList(client, LABEL_LIST, pages.team, { field: 'team', id: pages.teamId }),
    readList(client, SHARED_LABELS, pages.shared),
  ]);
  return lists.flat().filter(({ isGroup }) => !isGroup);
}

/** The labels that a ticket has after the write. */
export function labelsAfterWrite(
  current: readonly LinearLabel[],
  usable: readonly LinearLabel[],
  { add, remove, lenient }: Pick<TicketWriteOf<'labels'>, 'add' | 'remove' | 'lenient'>,
): LinearLabel[] {
  const find = (wanted: string): LinearLabel[] => {
    const found = [...current, ...usable].find(({ name }) => sameName(name, wanted));
    if (found === undefined && !lenient)
      throw unknownNameError('label', wanted, usable.map(({ name }) => name).sort());
    return found ? [found] : [];
  };
  const removed = remove.flatMap(find);
  const labels = current.filter((kept) => !removed.includes(kept));
  for (const added of add.flatMap(find)) {
    if (removed.includes(added) || labels.some(({ id }) => id === added.id)) continue;
    const group = added.parent?.groupType === 'multiSelect' ? null : added.parent;
    const rival = labels.find(({ parent }) => group !== null && parent?.id === group.id);
    if (rival === undefined) labels.push(added);
    else if (!lenient) {
      const message = `"${added.name}" and "${rival.name}" are in a group that allows one label.`;
      throw badUsage('label_conflict', message, { hint: `Remove "${rival.name}" in the same change.` });
    }
  }
  return labels;
}
