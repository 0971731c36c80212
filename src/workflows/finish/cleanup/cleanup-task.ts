import type { CleanupResult, Merged } from '../../../core/branches/finish-journal.ts';
import type { Session } from '../finish-context.ts';

export type Outcome = Omit<CleanupResult, 'resource'>;

/** One resource to see to after the merge. `run` is safe to repeat, and what it throws is reported as a failure. */
export interface Part {
  resource: string;
  title: string;
  applies: boolean;
  run: () => Promise<Outcome>;
}

export type PartMaker = (session: Session, merged: Merged) => Part;

export const done = (detail: string): Outcome => ({ status: 'done', detail });
export const skipped = (detail = ''): Outcome => ({ status: 'skipped', detail });

export function resultOf({ job }: Session, resource: string): CleanupResult | undefined {
  return job.cleanup.find((result) => result.resource === resource);
}

export function withResult({ job }: Session, result: CleanupResult): CleanupResult[] {
  return [...job.cleanup.filter(({ resource }) => resource !== result.resource), result];
}
