import { sameName, unknownName } from '../../../core/tickets/name-matching.ts';
import type { WriteOf } from '../../../core/contracts/ticket-writes.ts';
import { badUsage } from '../../../system/errors.ts';
import type { LinearClient } from './client.ts';
import { readList } from './paging.ts';
import { LABEL, label, SHARED_LABEL_FILTER, type Label, type Page } from './fields.ts';

/** The first pages of a team's labels and of the workspace's, as far as they have been read. */
export interface LabelPages {
  teamId: string;
  team?: Page<Label>;
  shared: Page<Label>;
}

/** The labels that a ticket of the team can carry. A group or another team's label would fail a whole update. */
export async function usableLabels(client: LinearClient, pages: LabelPages): Promise<Label[]> {
  const shape = { fields: LABEL, node: label };
  const lists = await Promise.all([
    readList(client, { ...shape, field: 'labels', owner: { field: 'team', id: pages.teamId } }, pages.team),
    readList(client, { ...shape, field: 'issueLabels', filter: SHARED_LABEL_FILTER }, pages.shared),
  ]);
  return lists.flat().filter(({ isGroup }) => !isGroup);
}

/** The labels that a ticket has after the write. */
export function relabel(
  current: readonly Label[],
  usable: readonly Label[],
  { add, remove, lenient }: Pick<WriteOf<'labels'>, 'add' | 'remove' | 'lenient'>,
): Label[] {
  const find = (wanted: string): Label[] => {
    const found = [...current, ...usable].find(({ name }) => sameName(name, wanted));
    if (found === undefined && !lenient)
      throw unknownName('label', wanted, usable.map(({ name }) => name).sort());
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
      throw badUsage(
        'label_conflict',
        `"${added.name}" and "${rival.name}" are in a group that allows one label.`,
        {
          hint: `Remove "${rival.name}" in the same change.`,
        },
      );
    }
  }
  return labels;
}
