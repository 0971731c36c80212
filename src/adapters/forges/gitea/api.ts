import pLimit from 'p-limit';
import * as z from 'zod';
import type { DetectedForge } from '../../../core/contracts/index.ts';
import type { ForgeClient, RestQuery } from '../shared/client.ts';
import { isForgeRefusal, pullRequestNotFound, unlessNotFound } from '../shared/errors.ts';

/** The most that a page holds, unless the server's administrator has lowered it. */
const PAGE_SIZE = 50;
/** Gitea has no call that answers for many things at once, and a public one is run by volunteers. */
const CALLS_AT_ONCE = 6;

/** Gitea marks no account as a bot, so a name has to tell. Its own, such as that of Actions, have negative IDs. */
export const giteaAuthor = z
  .object({ id: z.int(), login: z.string() })
  .nullable()
  .transform((user) => ({
    author: user?.login ?? 'ghost',
    bot: user !== null && (user.id < -1 || /[-_]bot$|^renovate/i.test(user.login)),
  }));

/** An empty list may come as null. */
export function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
}

export const giteaRepository = z.object({
  id: z.int(),
  name: z.string(),
  owner: z.object({ login: z.string() }),
  default_branch: z.string(),
  clone_url: z.string(),
  ssh_url: z.string(),
  permissions: z.object({ push: z.boolean() }).nullish(),
  has_actions: z.boolean().default(false),
});

/** A pull request is an issue too, and has `pull_request`. */
export const giteaIssue = z.object({
  id: z.int(),
  number: z.int(),
  html_url: z.string(),
  title: z.string(),
  body: z.string(),
  state: z.string(),
  pull_request: z.unknown().optional(),
});

/** What anyone who can read a branch may know of its protection. The rest is for administrators. */
const branchRules = z.object({
  commit: z.object({ id: z.string() }),
  required_approvals: z.int(),
  enable_status_check: z.boolean(),
  status_check_contexts: listOf(z.string()),
  user_can_merge: z.boolean(),
  protected: z.boolean(),
  effective_branch_protection_name: z.string().default(''),
});

export type GiteaBranch = z.infer<typeof branchRules>;

/** One repository's part of Gitea's API. */
export class GiteaApi {
  /** Its path in the REST API. */
  readonly path: string;
  private username: string | undefined;

  constructor(
    readonly client: ForgeClient,
    readonly site: DetectedForge,
  ) {
    this.path = giteaRepositoryPath(site);
  }

  repository(): Promise<z.infer<typeof giteaRepository>> {
    return this.client.get(this.path, giteaRepository);
  }

  /** Null if there is no such branch. */
  branch(name: string): Promise<GiteaBranch | null> {
    return unlessNotFound(this.client.get(`${this.path}/branches/${branchInPath(name)}`, branchRules));
  }

  /** Reads under a pull request's path. Gitea's 404 is the same for a missing repository, so that is asked for too. */
  about<T>(number: number, read: (path: string) => Promise<T>): Promise<T> {
    return read(`${this.path}/pulls/${number}`).catch(async (error: unknown) => {
      if (!isForgeRefusal(error, 404)) throw error;
      await this.repository();
      throw pullRequestNotFound(this.site, number);
    });
  }

  /**
   * Yields each page. Some lists have no `Link`, some leave hidden items out of a page, and some ignore the page's
   * number, so a list ends only when it has its total or a page brings nothing new.
   */
  async *pages<T extends { id: number }>(
    path: string,
    page: z.ZodType<T[]>,
    query: RestQuery = {},
  ): AsyncGenerator<T[]> {
    const seen = new Set<number>();
    for (let number = 1; ; number += 1) {
      const paging = { ...query, limit: PAGE_SIZE, page: number };
      const { value, headers } = await this.client.getWithHeaders(path, page, paging);
      const fresh = value.filter(({ id }) => !seen.has(id));
      if (fresh.length === 0) return;
      for (const { id } of fresh) seen.add(id);
      yield fresh;
      if (value.length !== PAGE_SIZE && seen.size >= Number(headers.get('x-total-count') ?? Infinity)) return;
    }
  }

  async all<T extends { id: number }>(
    path: string,
    page: z.ZodType<T[]>,
    query: RestQuery = {},
    limit = Infinity,
  ): Promise<T[]> {
    const items: T[] = [];
    for await (const fresh of this.pages(path, page, query)) if (items.push(...fresh) >= limit) break;
    return items.slice(0, limit);
  }

  async me(): Promise<string> {
    return (this.username ??= await giteaUser(this.client));
  }
}

export function giteaRepositoryPath({ owner, name }: { owner: string; name: string }): string {
  return `/repos/${encodeURIComponent(owner)}/${encodeURIComponent(name)}`;
}

/** The slashes of a name stay, since a proxy in front of Gitea may refuse or decode `%2F`. */
export function branchInPath(name: string): string {
  return name.split('/').map(encodeURIComponent).join('/');
}

export function askForEach<T, R>(items: readonly T[], ask: (item: T) => Promise<R>): Promise<R[]> {
  return pLimit(CALLS_AT_ONCE).map(items, ask);
}

export async function giteaUser(client: ForgeClient): Promise<string> {
  return (await client.get('/user', z.object({ login: z.string() }))).login;
}
