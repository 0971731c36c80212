import type { DispatchJob } from '../../servers/dispatch/job.ts';
import { formatDuration, singleLine } from '../../system/text.ts';
import { paint } from '../colours.ts';
import { renderTable, terminalWidth, type TableColumn } from './table.ts';

const COLOURS = {
  waiting: 'dim',
  running: 'cyan',
  done: 'green',
  'needs input': 'yellow',
  failed: 'red',
  cancelled: 'yellow',
} as const;

const COLUMNS: readonly TableColumn<DispatchJob>[] = [
  { heading: 'JOB', cell: ({ id }) => id },
  { heading: 'STATUS', cell: statusOf, style: (text, job) => paint[COLOURS[statusOf(job)]](text) },
  { heading: 'TASKS', cell: ({ tasks }) => (tasks ? `${tasks.done}/${tasks.total}` : '') },
  { heading: 'AGE', cell: ({ createdAt }) => formatDuration(Date.now() - Date.parse(createdAt)), drop: 1 },
  { heading: 'BY', cell: ({ by, source }) => singleLine(by ?? source), cut: 'end', drop: 2 },
  { heading: 'DETAIL', cell: (job) => singleLine(detailOf(job)), cut: 'end' },
];

export function renderDispatchJobs(jobs: readonly DispatchJob[]): string {
  return renderTable(COLUMNS, jobs, terminalWidth());
}

function statusOf({ status, outcome }: DispatchJob): keyof typeof COLOURS {
  return status === 'done' && outcome?.code === 'needs_input' ? 'needs input' : status;
}

function detailOf({ status, step, worker, outcome, priority }: DispatchJob): string {
  if (status === 'running') return `${step ?? 'plan'} on ${worker ?? 'a worker'}`;
  if (status !== 'waiting') return outcome?.message ?? '';
  // The row names the ticket already, and a narrow terminal must still show the blocker.
  if (outcome?.code === 'blocked') return outcome.message.replace(/^\S+ is blocked/, 'Blocked');
  if (outcome) return `To be tried again: ${outcome.message}`;
  if (worker !== null) return 'To be resumed.';
  return priority === undefined ? '' : `Priority: ${priority}`;
}
