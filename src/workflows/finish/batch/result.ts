import type { StepReport } from '../../../core/operations/index.ts';
import { joinTruncated } from '../../../system/text.ts';
import type { FinishResult } from '../finish.ts';
import type { BatchContext, BatchMember } from './batch-context.ts';
import type { HeldBranch } from './held.ts';

export interface BatchResult extends Pick<FinishResult, 'target' | 'method'> {
  /** Nothing has changed, and `landed` names the branches that would land. */
  rehearsed: boolean;
  /** In order. It includes those that an earlier run had merged, and is empty in a dry run. */
  landed: string[];
  held: HeldBranch[];
  /** What `--all` passed over, because it is not ready. */
  skipped: Pick<HeldBranch, 'branch' | 'reason' | 'message'>[];
  /** The branches whose uncommitted work a rehearsal took in. */
  uncommitted: string[];
  /** One for each of `landed`. */
  merges: BatchMerge[];
  /** How many times the gates ran on a combination. A remembered pass does not count. */
  gateRuns: number;
  steps: StepReport[];
}

export type BatchMerge = Pick<
  FinishResult,
  'branch' | 'alreadyMerged' | 'commit' | 'version' | 'ticket' | 'request' | 'warnings' | 'cleanup'
>;

export function resultOfBatch(batch: BatchContext): BatchResult {
  const { target, method, gateRuns, options, project } = batch;
  const rehearsed = options.rehearse === true;
  const landed = project.dryRun
    ? []
    : batch.members.filter((each) => each.isMerged || (rehearsed && batch.isWaiting(each)));
  const positionOf = ({ branch }: HeldBranch): number =>
    batch.members.findIndex((each) => each.branch === branch);
  return {
    rehearsed,
    target,
    method,
    landed: landed.map(({ branch }) => branch),
    held: batch.held().sort((a, b) => positionOf(a) - positionOf(b)),
    skipped: batch.skipped().map(({ branch, reason, message }) => ({ branch, reason, message })),
    uncommitted: batch.members
      .filter(({ hasUncommittedWork }) => hasUncommittedWork)
      .map(({ branch }) => branch),
    merges: landed.map((member) => mergeOf(batch, member)),
    gateRuns,
    steps: [...batch.operation.steps],
  };
}

/** One line for `wt history`. */
export function summarizeBatch(batch: BatchContext): string {
  const names = (list: readonly { branch: string }[]): string =>
    joinTruncated(list.map(({ branch }) => branch));
  const [merged, held] = [batch.merged(), batch.held()];
  const landed = merged.length > 0 ? `Merged ${names(merged)} into ${batch.target}` : 'Merged nothing';
  return held.length > 0 ? `${landed}, and held ${names(held)}` : landed;
}

function mergeOf({ rehearsal }: BatchContext, member: BatchMember): BatchMerge {
  const { branch, finished, context } = member;
  const { ticket, request, merged } = context.journal;
  const planned = rehearsal?.merges.find((merge) => merge.member === member);
  const { commit = null, version = null } = finished ?? merged ?? { version: planned?.version };
  return {
    branch,
    alreadyMerged: member.wasMergedBefore,
    commit,
    version,
    ticket,
    request: finished?.request ?? (request && { number: request.number, url: request.url }),
    warnings: [...new Set([...context.warnings, ...(finished?.warnings ?? [])])],
    cleanup: finished?.cleanup ?? [],
  };
}
