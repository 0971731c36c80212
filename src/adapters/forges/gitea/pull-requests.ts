import * as z from 'zod';
import type { PullRequest, PullRequestFork } from '../../../core/contracts/index.ts';
import type { PullRequestDriver } from '../shared/driver.ts';
import { ForgeRefusal, isForgeRefusal, unlessNotFound } from '../shared/errors.ts';
import { forkCloneUrl } from '../shared/pull-requests.ts';
import { giteaRepository, giteaRepositoryPath, listOf, type GiteaApi } from './api.ts';
import { findGiteaPullRequests } from './find-by-branch.ts';
import {
  fromGiteaPull,
  giteaPull,
  giteaTitle,
  readGiteaPull,
  readGiteaPullRequest,
} from './pull-request-fields.ts';
import { giteaStatuses } from './statuses.ts';

const numbered = z.object({ number: z.int() });

export function giteaPullRequests(api: GiteaApi): PullRequestDriver {
  const { client } = api;
  const path = `${api.path}/pulls`;
  return {
    get: (number) => readGiteaPullRequest(api, number),
    find: async (location) => (await findGiteaPullRequests(api, [location])).get(location.branch) ?? null,
    statuses: (numbers, branches) => giteaStatuses(api, numbers, branches),
    fork: (number) => readFork(api, number),

    async list({ base, limit = Infinity } = {}) {
      const open: PullRequest[] = [];
      // Older servers ignore `base_branch`.
      for await (const page of api.pages(path, listOf(giteaPull), { state: 'open', base_branch: base })) {
        open.push(...page.map(fromGiteaPull).filter((each) => base === undefined || each.base === base));
        if (open.length >= limit) break;
      }
      return open.toSorted((a, b) => b.number - a.number).slice(0, limit);
    },

    async locateFork(address) {
      const { id, owner, name } = await client.get(giteaRepositoryPath(address), giteaRepository);
      return { id: String(id), owner: owner.login, name };
    },

    async create({ branch, base, title, body, draft = false }, fork) {
      const head = fork ? `${fork.owner}:${branch}` : branch;
      try {
        const fields = { head, base, title: giteaTitle(title, draft), body };
        return fromGiteaPull(await client.write('POST', path, fields, giteaPull));
      } catch (error) {
        if (!isForgeRefusal(error, 404)) throw error;
        // The token has just listed the pull requests here, and Gitea's own words are only "not found".
        throw new ForgeRefusal(api.site, 422, `it does not find both of the branches ${head} and ${base}`);
      }
    },

    async edit(current, { title, body, base, draft }) {
      const isRenamed = title !== undefined || draft !== undefined;
      const renamed = isRenamed ? giteaTitle(title ?? current.title, draft ?? current.draft) : undefined;
      await client.write('PATCH', `${path}/${current.number}`, { title: renamed, body, base }, numbered);
    },

    async close(number) {
      await client.write('PATCH', `${path}/${number}`, { state: 'closed' }, numbered);
    },
  };
}

async function readFork(api: GiteaApi, number: number): Promise<PullRequestFork | null> {
  const { head, base, allow_maintainer_edit: isEditable } = await readGiteaPull(api, number);
  if (head.repo_id === base.repo_id || head.repo_id <= 0) return null;
  const fork = await unlessNotFound(api.client.get(`/repositories/${head.repo_id}`, giteaRepository));
  if (fork === null) return null;
  return {
    url: forkCloneUrl(api.site.remoteUrl, { https: fork.clone_url, ssh: fork.ssh_url }),
    pushable: isEditable || fork.permissions?.push === true,
  };
}
