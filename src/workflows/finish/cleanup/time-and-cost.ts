import { formatCost, formatDuration } from '../../../system/text.ts';
import type { Merged } from '../../../core/branches/finish-journal.ts';

type Spent = Pick<Merged, 'stages' | 'costUsd'>;

/** Null for a branch that wtx did not follow through its stages. */
export function describeTime({ stages }: Spent): string | null {
  if (stages.length === 0) return null;
  const total = formatDuration(stages.reduce((sum, { ms }) => sum + ms, 0));
  return `${total} (${stages.map(({ stage, ms }) => `${stage.replaceAll('_', ' ')} ${formatDuration(ms)}`).join(', ')})`;
}

export function describeCost({ costUsd }: Spent): string | null {
  return costUsd > 0 ? formatCost(costUsd) : null;
}

export function summaryMarkdown(target: string, merged: Merged): string {
  const facts = { Version: merged.version, Time: describeTime(merged), "Agents' cost": describeCost(merged) };
  const lines = Object.entries(facts).flatMap(([label, value]) =>
    value === null ? [] : [`- ${label}: ${value}`],
  );
  return `**Merged** into \`${target}\`${merged.commit === null ? '' : ` as ${merged.commit}`}\n\n${lines.join('\n')}`;
}
