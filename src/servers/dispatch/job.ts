import * as z from 'zod';
import { parseTicketId, TICKET_PRIORITIES } from '../../core/contracts/index.ts';
import { type Settings } from '../../core/settings/index.ts';
import { digest } from '../../system/digest.ts';
import { sameName } from '../../system/text.ts';

export const JOB_KINDS = ['plan', 'build'] as const;
export type JobKind = (typeof JOB_KINDS)[number];

/** What a person wrote to wtx, in its thread or its agent panel. The author has been checked. */
const jobReplySchema = z.object({ id: z.string(), author: z.string(), text: z.string() });
export type JobReply = z.infer<typeof jobReplySchema>;

/** Why an open pull request goes back to an agent. */
const jobUpkeepSchema = z.object({
  url: z.string(),
  /** One key for each red commit, conflicting commit and review comment. A key that this job settles is not taken up again. */
  troubles: z.array(z.string()),
  /** The attempts for this pull request are used up, so the job only calls a person. */
  callsPerson: z.boolean(),
});
export type JobUpkeep = z.infer<typeof jobUpkeepSchema>;

/** What a job is to do. It is checked on every read: its ID becomes a file name, and its ticket an argument. */
export const jobSpecSchema = z.object({
  id: z.string().regex(/^[A-Z\d]+-\d+-[a-z]+-[\da-f]+$/),
  kind: z.enum(JOB_KINDS),
  ticket: z.string().refine((ticket) => parseTicketId(ticket) === ticket),
  source: z.enum(['webhook', 'poll', 'api', 'retry']),
  /** Who moved or delegated the ticket, or replied. */
  by: z.string().nullable(),
  /** When they did so, by the tracker's clock. Null for a job that was asked for by name. */
  movedAt: z.iso.datetime({ offset: true }).nullable().default(null),
  /** Where to run it. Null on Redis, where each worker uses its own directory. */
  directory: z.string().nullable(),
  createdAt: z.iso.datetime(),
  /** The ticket's priority, as it was last seen. */
  priority: z.enum(TICKET_PRIORITIES).optional(),
  reply: jobReplySchema.optional(),
  upkeep: jobUpkeepSchema.optional(),
  /** The session in the tracker's agent panel that shows this job. */
  session: z.string().optional(),
  /** For an outsider's ticket: the text that was there when a person with write access asked for the work. */
  approvedText: z.string().optional(),
});
export type JobSpec = z.infer<typeof jobSpecSchema>;

export type NewJob = Omit<JobSpec, 'id' | 'movedAt' | 'createdAt'>;

const jobOutcomeSchema = z.object({
  /** For scripts: `planned`, `in_review`, or an error's code. */
  code: z.string(),
  message: z.string(),
  /** The URL of the pull request. */
  url: z.string().nullable(),
});
export type JobOutcome = z.infer<typeof jobOutcomeSchema>;

/** What the worker says of a job. */
export const jobReportSchema = z.object({
  /** The machine that ran it last. */
  worker: z.string().nullable(),
  step: z.enum(['plan', 'implement', 'commit']).nullable(),
  tasks: z.object({ done: z.int(), total: z.int() }).nullable(),
  /** How it ended or, while it waits for a retry, why its last attempt failed or is paused. */
  outcome: jobOutcomeSchema.nullable(),
});
export type JobReport = z.infer<typeof jobReportSchema>;

export const EMPTY_JOB_REPORT: JobReport = { worker: null, step: null, tasks: null, outcome: null };
export const CANCELLED_OUTCOME: JobOutcome = { code: 'cancelled', message: 'It was cancelled.', url: null };

/** `reason` is the sentence that the job was cancelled with, if it was given one. */
export function cancelledResult(reason: unknown): { status: 'cancelled'; outcome: JobOutcome } {
  const message = typeof reason === 'string' ? reason : CANCELLED_OUTCOME.message;
  return { status: 'cancelled', outcome: { ...CANCELLED_OUTCOME, message } };
}

export const dispatchJobSchema = z.object({
  ...jobSpecSchema.shape,
  ...jobReportSchema.shape,
  status: z.enum(['waiting', 'running', 'done', 'failed', 'cancelled']),
  /** Attempts that ended in a transient error. */
  retries: z.int(),
  /** Attempts whose worker died. */
  crashes: z.int(),
  finishedAt: z.iso.datetime().nullable(),
});
export type DispatchJob = z.infer<typeof dispatchJobSchema>;

/** `occasion` names what caused the job. The same one gives the same ID, by which a queue detects a duplicate. */
export function newJobSpec(options: NewJob, occasion: string, movedAt: string | null = null): JobSpec {
  const id = `${options.ticket}-${options.kind}-${digest(occasion).slice(0, 8)}`;
  return { id, ...options, movedAt, createdAt: new Date().toISOString() };
}

/** Needs only the ID, so that a queue need not read other tickets' jobs. With no ticket, every job matches. */
export function isJobOfTicket(ticket: string | undefined, id: string): boolean {
  return ticket === undefined || id.startsWith(`${ticket}-`);
}

export function isJobFinished({ status }: Pick<DispatchJob, 'status'>): boolean {
  return status !== 'waiting' && status !== 'running';
}

/** Oldest first. Of two jobs from the same millisecond, the one that plans comes first. */
export function compareJobsByAge(a: JobSpec, b: JobSpec): number {
  return (
    Date.parse(a.createdAt) - Date.parse(b.createdAt) ||
    JOB_KINDS.indexOf(a.kind) - JOB_KINDS.indexOf(b.kind) ||
    Number(a.id > b.id) - Number(a.id < b.id)
  );
}

/** From 1 for urgent. A ticket with no priority comes last. */
export function priorityRank({ priority }: Pick<JobSpec, 'priority'>): number {
  return 1 + (priority === undefined ? TICKET_PRIORITIES.length : TICKET_PRIORITIES.indexOf(priority));
}

/** A ticket's jobs run one at a time, in the order they came. */
export function mustWaitForEarlierJob(wanted: JobSpec, jobs: readonly DispatchJob[]): boolean {
  return jobs
    .filter(({ id, ticket }) => ticket === wanted.ticket && id !== wanted.id)
    .some(
      (job) => job.status === 'running' || (job.status === 'waiting' && compareJobsByAge(job, wanted) < 0),
    );
}

/** Whether `ticket_states` names this state as one in which a ticket waits for people once its job has ended. */
export function isStateAfterJob({ ticket_states: states }: Settings, name: string): boolean {
  return Object.values(states).some((each) => each !== null && sameName(each, name));
}
