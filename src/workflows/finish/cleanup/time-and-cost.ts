import { formatCost, formatDuration } from '../../../system/text.ts';
import type { RecordedMerge } from '../../../core/branches/finish-journal.ts';

type TimeAndCost = Pick<RecordedMerge, 'stages' | 'costUsd'>;

/** Null for a branch that wtx did not follow through its stages. */
export function describeStageTimes({ stages }: TimeAndCost): string | null {
  if (stages.length === 0) return null;
  const total = formatDuration(stages.reduce((sum, { ms }) => sum + ms, 0));
  return `${total} (${stages.map(({ stage, ms }) => `${stage.replaceAll('_', ' ')} ${formatDuration(ms)}`).join(', ')})`;
}

export function describeAgentCost({ costUsd }: TimeAndCost): string | null {
  return costUsd > 0 ? formatCost(costUsd) : null;
}

export function mergeSummaryMarkdown(target: string, merged: RecordedMerge): string {
  const facts = {
    Version: merged.version,
    Time: describeStageTimes(merged),
    "Agents' cost": describeAgentCost(merged),
  };
  const lines = Object.entries(facts).flatMap(([label, value]) =>
    value === null ? [] : [`- ${label}: ${value}`],
  );
  return `**Merged** into \`${target}\`${merged.commit === null ? '' : ` as ${merged.commit}`}\n\n${lines.join('\n')}`;
}
