// Turns a pipeline into checks: its jobs, those of the pipelines that it starts, and outside services' statuses.
import * as z from 'zod';
import type { CiCheck } from '../../../core/contracts/index.ts';
import { unlessForbidden, unlessNotFound } from '../shared/errors.ts';
import type { GitLabApi } from './api.ts';
import { gitlabPipeline, stateOfPipeline, type GitLabPipeline } from './merge-request-fields.ts';

const result = z.object({ id: z.int(), name: z.string(), status: z.string(), allow_failure: z.boolean() });
const job = result.extend({ web_url: z.string(), failure_reason: z.string().nullish() });
const bridge = job.extend({ downstream_pipeline: gitlabPipeline.nullish() });
const commitStatus = result.extend({
  pipeline_id: z.int().nullish(),
  target_url: z.string().nullish(),
  description: z.string().nullish(),
});

/** GitLab nests child pipelines two deep. Other projects' pipelines can go on much further. */
const DEEPEST = 3;

/** The pipeline has the last word: it also knows of broken YAML, and of whatever the token cannot see. */
export async function checksOfPipeline(
  api: GitLabApi,
  pipeline: GitLabPipeline,
  depth = 0,
): Promise<CiCheck[]> {
  const { id, project_id: project, status, web_url: url } = pipeline;
  const path = `/projects/${project}/pipelines/${id}`;
  const [jobs, bridges] = await Promise.all([
    list(api, `${path}/jobs`, job),
    list(api, `${path}/bridges`, bridge),
  ]);
  const downstream = await Promise.all(bridges.map((each) => checksOfBridge(api, pipeline, each, depth)));
  const state = stateOfPipeline(status);
  const known = [...jobs, ...bridges].map((each) => each.id);
  const checks = [
    ...jobs.map((each) => fromJob(`job:${project}:${each.id}`, each)),
    ...downstream.flat(),
    ...(state === 'passed' || depth > 0 ? [] : await outsideStatuses(api, pipeline, known)),
  ];
  if (checks.some((check) => check.state === state)) return checks;
  const summary = `The pipeline's status is ${status}.`;
  return [...checks, { id: `pipeline:${id}`, name: 'pipeline', state, url, summary }];
}

/**
 * A trigger job passes at once unless it is told to wait, so a child pipeline counts by its own jobs. Another
 * project's pipeline is followed only to explain a trigger job that has failed.
 */
async function checksOfBridge(
  api: GitLabApi,
  parent: GitLabPipeline,
  trigger: z.infer<typeof bridge>,
  depth: number,
): Promise<CiCheck[]> {
  const own = fromJob(`bridge:${trigger.id}`, trigger);
  const child = trigger.downstream_pipeline;
  if (!child || depth >= DEEPEST || trigger.allow_failure) return [own];
  const isOurs = child.project_id === parent.project_id && child.status !== 'manual';
  if (!isOurs && own.state !== 'failed') return [own];
  const checks = (await checksOfPipeline(api, child, depth + 1)).map((check) => ({
    ...check,
    name: `${trigger.name} / ${check.name}`,
  }));
  return checks.some(({ state }) => state === own.state) ? checks : [...checks, own];
}

/** This list also holds the jobs, and on an older server those of the commit's other pipelines. */
async function outsideStatuses(
  api: GitLabApi,
  { id, project_id: project, sha }: GitLabPipeline,
  jobIds: readonly number[],
): Promise<CiCheck[]> {
  const statuses = await list(api, `/projects/${project}/repository/commits/${sha}/statuses`, commitStatus);
  return statuses
    .filter((each) => each.pipeline_id === id && !jobIds.includes(each.id))
    .map((each) => ({
      id: `status:${each.id}`,
      name: each.name,
      ...outcomeOf(each),
      url: each.target_url ?? null,
      summary: each.description ?? '',
    }));
}

function fromJob(id: string, found: z.infer<typeof job>): CiCheck {
  const summary = found.failure_reason?.replaceAll('_', ' ') ?? '';
  return { id, name: found.name, ...outcomeOf(found), url: found.web_url, summary };
}

function outcomeOf({
  status,
  allow_failure: mayFail,
}: z.infer<typeof result>): Pick<CiCheck, 'state' | 'excused'> {
  if (mayFail && status === 'failed') return { state: 'skipped', excused: 'allowed' };
  return { state: mayFail && ['canceled', 'manual'].includes(status) ? 'skipped' : stateOfPipeline(status) };
}

/** Empty where the token may not look, as in someone else's project. */
async function list<T>(api: GitLabApi, path: string, item: z.ZodType<T>): Promise<T[]> {
  return (await unlessNotFound(unlessForbidden(api.client.all(path, item)))) ?? [];
}
