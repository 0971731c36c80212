// Gitea has one kind of check, the commit status. Its own Actions report through it, as outside services do.
import picomatch from 'picomatch';
import * as z from 'zod';
import type { CiCheck, ForgeChecks } from '../../../core/contracts/index.ts';
import { ciLogTail, summariseChecks } from '../shared/ci.ts';
import { unlessNotFound } from '../shared/errors.ts';
import { mayStartOnChanges, parseWorkflowFile, type WorkflowFile } from '../shared/workflow-triggers.ts';
import { askForEach, listOf, type GiteaApi, type GiteaBranch } from './api.ts';
import { readGiteaPull } from './pull-request-fields.ts';

const status = z.object({
  id: z.int(),
  context: z.string(),
  status: z.string(),
  target_url: z.string(),
  description: z.string(),
  created_at: z.string(),
});
/** The latest status of each name. */
const combined = z.object({ statuses: listOf(status) }).transform(({ statuses }) => statuses);
const tree = z.object({ tree: listOf(z.object({ path: z.string(), sha: z.string() })) });
const blob = z.object({ content: z.string().nullish() });

/** Any other state is a failure, so that one which a later Gitea adds lets nothing through. */
const STATES = new Map<string, CiCheck['state']>([
  ['success', 'passed'],
  ['pending', 'pending'],
  ['skipped', 'skipped'],
  ['warning', 'skipped'],
]);
const OUTSIDE_CI_FILE = /^\.(woodpecker|drone)(\.ya?ml)?$/;
const ACTIONS_FOLDER = /^\.(gitea|forgejo|github)$/;

export function giteaChecks(api: GiteaApi): ForgeChecks {
  return {
    async on(commit, request) {
      const [statuses, base] = await Promise.all([readStatuses(api, commit), baseOf(api, request)]);
      const checks = statuses.map((each): CiCheck => ({
        ...toCheck(api, each),
        ...(isRequiredStatus(base, each.context) && { required: true }),
      }));
      return summariseChecks(checks, () => hasSignsOfCi(api, commit, base), {
        missing: missingStatuses(base, checks).map((name) => ({ name, required: true })),
        times: statuses.map(({ created_at: time }) => time),
      });
    },

    output: ({ summary, url }) =>
      Promise.resolve(ciLogTail(url === null ? summary : `${summary}\n(Its log is at ${url})`.trim())),
  };
}

export async function readGiteaChecks(api: GiteaApi, commit: string): Promise<CiCheck[]> {
  return (await readStatuses(api, commit)).map((each) => toCheck(api, each));
}

async function readStatuses(api: GiteaApi, commit: string): Promise<z.infer<typeof status>[]> {
  return (
    (await unlessNotFound(api.all(`${api.path}/commits/${encodeURIComponent(commit)}/status`, combined))) ??
    []
  );
}

function toCheck({ site }: GiteaApi, found: z.infer<typeof status>): CiCheck {
  const { context, target_url: link } = found;
  return {
    id: `status:${context}`,
    name: context,
    state: STATES.get(found.status) ?? 'failed',
    // Actions link to a path on the server.
    url: link.startsWith('/') ? new URL(link, site.apiUrl).href : link || null,
    summary: found.description,
  };
}

/** A branch that demands statuses and names none demands them all. */
export function isRequiredStatus(base: GiteaBranch | null, name: string): boolean {
  const patterns = base?.status_check_contexts ?? [];
  return (
    base?.enable_status_check === true &&
    (patterns.length === 0 || patterns.some((pattern) => matchesStatus(pattern, name)))
  );
}

/** The patterns of a branch's required statuses that no check matches. */
export function missingStatuses(base: GiteaBranch | null, checks: readonly CiCheck[]): string[] {
  const required = base?.enable_status_check ? base.status_check_contexts : [];
  return required.filter((pattern) => !checks.some(({ name }) => matchesStatus(pattern, name)));
}

/** Gitea's globs know no path separator and no groups, and a job's name is like "CI / test (push)". */
function matchesStatus(pattern: string, name: string): boolean {
  const plain = (text: string): string => text.replace(/[/()|!+@."]/g, (sign) => `%${sign.charCodeAt(0)}`);
  return pattern === name || (pattern !== '' && picomatch.isMatch(plain(name), plain(pattern)));
}

async function baseOf(api: GiteaApi, request: number | undefined): Promise<GiteaBranch | null> {
  return request === undefined ? null : api.branch((await readGiteaPull(api, request)).base.ref);
}

async function hasSignsOfCi(api: GiteaApi, commit: string, base: GiteaBranch | null): Promise<boolean> {
  if (base?.enable_status_check) return true;
  const [repository, files] = await Promise.all([api.repository(), filesIn(api, commit)]);
  if (files.some(({ path }) => OUTSIDE_CI_FILE.test(path))) return true;
  for (const folder of repository.has_actions ? files.filter(({ path }) => ACTIONS_FOLDER.test(path)) : [])
    if ((await workflowsIn(api, folder.sha)).some(mayStartOnChanges)) return true;
  const tip = (base ?? (await api.branch(repository.default_branch)))?.commit.id;
  return tip !== undefined && (await readGiteaChecks(api, tip)).length > 0;
}

async function workflowsIn(api: GiteaApi, folder: string): Promise<WorkflowFile[]> {
  const workflows = (await filesIn(api, folder)).find(({ path }) => path === 'workflows');
  const files = workflows
    ? (await filesIn(api, workflows.sha)).filter(({ path }) => /\.ya?ml$/.test(path))
    : [];
  return askForEach(files, async ({ path, sha }) => {
    const { content } = await api.client.get(`${api.path}/git/blobs/${encodeURIComponent(sha)}`, blob);
    return parseWorkflowFile(path, Buffer.from(content ?? '', 'base64').toString());
  });
}

async function filesIn(api: GiteaApi, treeish: string): Promise<z.infer<typeof tree>['tree']> {
  return (await api.client.get(`${api.path}/git/trees/${encodeURIComponent(treeish)}`, tree)).tree;
}
