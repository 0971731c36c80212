// What is going to report on a commit. GitHub does not say, so it is worked out from the workflows and the branch's rules.
import { posix } from 'node:path';
import * as z from 'zod';
import { unlessForbidden, unlessNotFound } from '../../shared/errors.ts';
import {
  mayStartOnChanges,
  parseWorkflowFile,
  surelyStarts,
  type WorkflowFile,
} from '../../shared/workflow-triggers.ts';
import { nodesOf, type GitHubApi } from '../api.ts';
import { readBranchRules } from '../branch-rules.ts';

export interface ExpectedChecks {
  workflows: WorkflowFile[];
  /** Those of `workflows` that this commit is sure to start, unless they are switched off. */
  starting: StartingWorkflow[];
  /** The names of the checks that the target branch requires. */
  required: string[];
}

export interface StartingWorkflow extends WorkflowFile {
  /** The pull request is sure to start it. A run for the push is then not enough, as it may skip jobs. */
  forPullRequest: boolean;
}

/** GitHub matches path filters against no more of a diff. */
const MOST_FILTERED_FILES = 300;
const SKIPS_WORKFLOWS = /\[(skip ci|ci skip|no ci|skip actions|actions skip)\]|^skip-checks: ?true$/im;

const treeEntry = z.object({ name: z.string(), object: z.object({ text: z.string().nullish() }).nullable() });
const COMMIT = {
  declares: '$commit: GitObjectID!, $folder: String!',
  fields: `commit: object(oid: $commit) { ... on Commit { message } }
    folder: object(expression: $folder) { ... on Tree { entries { name object { ... on Blob { text } } } } }`,
  schema: z.object({
    commit: z.object({ message: z.string() }).nullable(),
    folder: z.object({ entries: z.array(treeEntry).nullish() }).nullable(),
  }),
};
const BRANCHES = {
  fields: 'baseRefName headRefName isCrossRepository',
  schema: z.object({ baseRefName: z.string(), headRefName: z.string(), isCrossRepository: z.boolean() }),
};
const FILE = { fields: 'path', schema: z.object({ path: z.string() }) };

export async function readExpectedChecks(
  api: GitHubApi,
  commit: string,
  number?: number,
): Promise<ExpectedChecks> {
  const found = await api.repository(COMMIT, { commit, folder: `${commit}:.github/workflows` });
  const workflows = (found.folder?.entries ?? [])
    .filter(({ name }) => /\.ya?ml$/.test(name))
    .map(({ name, object }) => parseWorkflowFile(name, object?.text ?? ''));
  if (number === undefined) return { workflows, starting: [], required: [] };

  const pull = await api.pullRequest(number, BRANCHES);
  let paths: Promise<string[] | null> | undefined;
  const change = {
    base: pull.baseRefName,
    pushedBranch: pull.isCrossRepository ? null : pull.headRefName,
    readPaths: () => (paths ??= readChangedPaths(api, number)),
  };
  const starting: StartingWorkflow[] = [];
  if (!SKIPS_WORKFLOWS.test(found.commit?.message ?? ''))
    for (const workflow of workflows) {
      const forPullRequest = await surelyStarts(workflow, { ...change, pushedBranch: null });
      if (forPullRequest || (await surelyStarts(workflow, change)))
        starting.push({ ...workflow, forPullRequest });
    }
  return { workflows, starting, required: (await readBranchRules(api, pull.baseRefName)).requiredChecks };
}

async function readChangedPaths(api: GitHubApi, number: number): Promise<string[] | null> {
  const files = await api.connection(number, 'files', FILE);
  return files.length > MOST_FILTERED_FILES ? null : files.map(({ path }) => path);
}

/** The files of the workflows that someone has switched off, or that the default branch has deleted. */
export async function readDisabledWorkflows({ client, path }: GitHubApi): Promise<string[]> {
  const workflow = z.object({ path: z.string(), state: z.string() });
  const all = await unlessNotFound(
    unlessForbidden(client.allUnder('workflows', `${path}/actions/workflows`, workflow)),
  );
  return (all ?? []).filter(({ state }) => state !== 'active').map((each) => posix.basename(each.path));
}

const CHECKED = 'statusCheckRollup { state }';
const checked = z.object({ statusCheckRollup: z.object({}).nullish() });
const RECENT_WORK = {
  fields: `defaultBranchRef { target { ... on Commit { ${CHECKED} } } }
    pullRequests(last: 5) { nodes { commits(last: 1) { nodes { commit { ${CHECKED} } } } } }`,
  schema: z.object({
    defaultBranchRef: z.object({ target: checked.nullable() }).nullable(),
    pullRequests: nodesOf(z.object({ commits: nodesOf(z.object({ commit: checked })) })),
  }),
};

/** A workflow that a change may start, or checks on recent work, which is all that an outside CI service leaves. */
export async function hasSignsOfCi(api: GitHubApi, { workflows }: ExpectedChecks): Promise<boolean> {
  if (workflows.some(mayStartOnChanges)) return true;
  const recent = await unlessForbidden(api.repository(RECENT_WORK));
  if (recent === null) return true;
  const tips = recent.pullRequests.map(({ commits }) => commits[0]?.commit);
  return [recent.defaultBranchRef?.target, ...tips].some((each) => each?.statusCheckRollup);
}
