// A fine-grained token cannot read check runs. It can read workflow runs, commit statuses, and what all checks add up to.
import { posix } from 'node:path';
import * as z from 'zod';
import type { CiCheck } from '../../../../core/contracts/index.ts';
import { failed } from '../../../../system/errors.ts';
import { isForgeRefusal, unlessForbidden } from '../../shared/errors.ts';
import { isChangeEvent } from '../../shared/workflow-triggers.ts';
import type { GitHubApi } from '../api.ts';
import { stateOfCommitStatus, stateOfRun, type CommitResults, type WorkflowRun } from './workflow-runs.ts';

const capitals = z.string().transform((word) => word.toUpperCase());
const job = z.object({
  id: z.int(),
  name: z.string(),
  status: capitals,
  conclusion: capitals.nullable(),
  html_url: z.string(),
});
const run = job.extend({
  name: z.string().nullish(),
  path: z.string(),
  event: z.string(),
  run_attempt: z.int().default(1),
  created_at: z.string(),
});
const commitStatus = z.object({
  context: z.string(),
  state: capitals,
  target_url: z.string().nullable(),
  description: z.string().nullable(),
  created_at: z.string(),
});

const COMBINED = {
  declares: '$commit: GitObjectID!',
  fields: 'object(oid: $commit) { ... on Commit { statusCheckRollup { state } } }',
  schema: z.object({
    object: z.object({ statusCheckRollup: z.object({ state: z.string() }).nullable() }).nullable(),
  }),
};

export async function readWithoutCheckRuns(api: GitHubApi, commit: string): Promise<CommitResults> {
  const { client, path } = api;
  // First, so that a check which it still counts as running is not missed by the reads that follow.
  const combined = await unlessForbidden(api.repository(COMBINED, { commit }));
  const [allRuns, statuses] = await Promise.all([
    client.allUnder('workflow_runs', `${path}/actions/runs`, run, { head_sha: commit }),
    client.allUnder('statuses', `${path}/commits/${commit}/status`, commitStatus),
  ]).catch((error: unknown) => {
    if (!isForgeRefusal(error, 403)) throw error;
    throw failed('forge_forbidden', `The token cannot read CI on ${api.site.host}: ${error.reason}.`, {
      hint: 'Give it read access to Actions and to commit statuses, then run the same command again.',
    });
  });
  const runs = allRuns.filter(({ event }) => isChangeEvent(event));
  const state = combined?.object?.statusCheckRollup?.state;
  return {
    runs: await Promise.all(runs.map((each) => withJobs(api, each))),
    others: statuses.map((each): CiCheck => ({
      id: `status:${each.context}`,
      name: each.context,
      state: stateOfCommitStatus(each.state),
      url: each.target_url,
      summary: each.description ?? '',
    })),
    times: [...runs, ...statuses].map((each) => each.created_at),
    hidden: { combined: combined && (state === undefined ? 'skipped' : stateOfCommitStatus(state)) },
  };
}

async function withJobs({ client, path }: GitHubApi, found: z.infer<typeof run>): Promise<WorkflowRun> {
  const { id, event, status, conclusion, run_attempt: attempt, html_url: url } = found;
  const fileName = posix.basename(found.path.replace(/@.*/, ''));
  const jobs = (await client.allUnder('jobs', `${path}/actions/runs/${id}/jobs`, job)).map((each) => ({
    id: each.id,
    name: each.name,
    state: stateOfRun(each),
    url: each.html_url,
    summary: '',
  }));
  return { id, name: found.name ?? fileName, fileName, event, attempt, url, status, conclusion, jobs };
}
