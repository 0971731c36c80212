import * as z from 'zod';
import type { ForgeChecks } from '../../../core/contracts/index.ts';
import { ciLogTail, latestOfEachRun, summariseChecks } from '../shared/ci.ts';
import { isForgeRefusal, unlessNotFound } from '../shared/errors.ts';
import type { GitLabApi } from './api.ts';
import { gitlabPipeline, type GitLabPipeline } from './merge-request-fields.ts';
import { checksOfPipeline } from './pipeline-checks.ts';

const commitFacts = z.object({ parent_ids: z.array(z.string()), committed_date: z.string() });

export function gitlabChecks(api: GitLabApi): ForgeChecks {
  return {
    async on(commit, request) {
      const [here, ofRequest] = await Promise.all([
        pipelines(api, { sha: commit }),
        request === undefined ? [] : headPipeline(api, request, commit),
      ]);
      const latest = latestOfEachRun(
        [...here, ...ofRequest],
        ({ id }) => id,
        ({ project_id, ref }) => `${project_id} ${ref}`,
      );
      const checks = (await Promise.all(latest.map((each) => checksOfPipeline(api, each)))).flat();
      const isRequired = checks.length === 0 && (await requiresPipeline(api));
      return summariseChecks(checks, () => hasSignsOfCi(api, commit), {
        missing: isRequired ? [{ name: 'a pipeline', required: true }] : [],
        times: latest.flatMap((each) => each.created_at ?? []),
      });
    },

    async output({ id, summary }) {
      const [, project, number] = /^job:(\d+):(\d+)$/.exec(id) ?? [];
      if (project === undefined || number === undefined) return summary;
      try {
        return ciLogTail(await api.client.download(`/projects/${project}/jobs/${number}/trace`)) || summary;
      } catch (error) {
        if (!isForgeRefusal(error, 403, 404)) throw error;
        return `${summary}\n(The log could not be read: ${error.reason}.)`.trim();
      }
    },
  };
}

/** A project with CI/CD switched off answers 403. */
async function pipelines(api: GitLabApi, query: { sha?: string }, limit?: number): Promise<GitLabPipeline[]> {
  try {
    return await api.client.all(`${api.path}/pipelines`, gitlabPipeline, query, limit);
  } catch (error) {
    if (isForgeRefusal(error, 403) && (await api.project()).builds_access_level === 'disabled') return [];
    throw error;
  }
}

/**
 * The merge request's pipeline may be of an older commit. One on a trial merge has the commit as a parent, and so has that
 * of a merge train, which stays the merge request's pipeline after the train has dropped it.
 */
async function headPipeline(api: GitLabApi, number: number, commit: string): Promise<GitLabPipeline[]> {
  const { head_pipeline: head } = await api.mergeRequest(number);
  if (!head) return [];
  if (head.sha === commit) return [head];
  const isTrain = head.ref === `refs/merge-requests/${number}/train`;
  if (!isTrain && head.ref !== `refs/merge-requests/${number}/merge`) return [];
  const read = (sha: string): Promise<z.infer<typeof commitFacts> | null> =>
    unlessNotFound(api.client.get(`${api.path}/repository/commits/${sha}`, commitFacts));
  const trial = await read(head.sha);
  if (trial?.parent_ids.includes(commit)) return [head];
  if (!isTrain || trial?.parent_ids.length !== 1) return [];
  // A fast-forward train tests a rebased copy, which only its date ties to the commit.
  const original = await read(commit);
  return original && Date.parse(trial.committed_date) > Date.parse(original.committed_date) ? [head] : [];
}

async function requiresPipeline(api: GitLabApi): Promise<boolean> {
  const project = await api.project();
  return project.only_allow_merge_if_pipeline_succeeds === true && project.builds_access_level !== 'disabled';
}

async function hasSignsOfCi(api: GitLabApi, commit: string): Promise<boolean> {
  const [project, earlier, file] = await Promise.all([
    api.project(),
    pipelines(api, {}, 1),
    unlessNotFound(
      api.client.get(`${api.path}/repository/files/.gitlab-ci.yml`, z.object({}), { ref: commit }),
    ),
  ]);
  if (project.builds_access_level === 'disabled') return false;
  return Boolean(project.ci_config_path) || earlier.length > 0 || file !== null;
}
