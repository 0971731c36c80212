import * as z from 'zod';
import type { DetectedForge } from '../../../core/contracts/index.ts';
import type { ForgeClient } from '../shared/client.ts';
import { isForgeRefusal, pullRequestNotFound } from '../shared/errors.ts';
import { gitlabMergeRequest, type GitLabMergeRequest } from './merge-request-fields.ts';

const project = z.object({
  id: z.int(),
  only_allow_merge_if_pipeline_succeeds: z.boolean().nullish(),
  ci_config_path: z.string().nullish(),
  builds_access_level: z.string().nullish(),
});

/** Only an access token's account is marked as a bot, and only in its name. */
export const gitlabAuthor = z
  .object({ username: z.string(), bot: z.boolean().optional() })
  .transform(({ username, bot }) => ({
    author: username,
    bot: bot ?? /^(project|group)_\d+_bot|^service_account|[-_]bot$|^coderabbit/i.test(username),
  }));

export const gitlabIssue = z.object({
  iid: z.int(),
  project_id: z.int(),
  web_url: z.string(),
  title: z.string(),
  description: z.string().nullable(),
  state: z.string(),
});

/** The access level of the Developer role, which is the lowest that may push. */
export const DEVELOPER_ACCESS = 30;

const access = z.object({ access_level: z.int() }).nullish();

/** The token's role in a project, given directly or through the project's group. */
export const gitlabPermissions = z.object({ project_access: access, group_access: access }).nullish();

export function isDeveloper(permissions: z.infer<typeof gitlabPermissions>): boolean {
  const roles = [permissions?.project_access, permissions?.group_access];
  return roles.some((role) => (role?.access_level ?? 0) >= DEVELOPER_ACCESS);
}

/** One project's part of GitLab's API. */
export class GitLabApi {
  readonly fullPath: string;
  /** Its path in the REST API. Groups nest, so the slashes are encoded. */
  readonly path: string;
  private username: string | undefined;

  constructor(
    readonly client: ForgeClient,
    readonly site: DetectedForge,
  ) {
    this.fullPath = `${site.owner}/${site.name}`;
    this.path = `/projects/${encodeURIComponent(this.fullPath)}`;
  }

  requestPath(number: number): string {
    return `${this.path}/merge_requests/${number}`;
  }

  project(): Promise<z.infer<typeof project>> {
    return this.client.get(this.path, project);
  }

  mergeRequest(number: number): Promise<GitLabMergeRequest> {
    return this.about(number, (path) => this.client.get(path, gitlabMergeRequest));
  }

  /** Reads under a merge request's path. A 404 is `request_not_found`, unless it is the project that is missing. */
  about<T>(number: number, read: (path: string) => Promise<T>): Promise<T> {
    return read(this.requestPath(number)).catch((error: unknown) => {
      const isMissing = isForgeRefusal(error, 404) && !/project/i.test(error.reason);
      throw isMissing ? pullRequestNotFound(this.site, number) : error;
    });
  }

  async me(): Promise<string> {
    return (this.username ??= await gitlabUser(this.client));
  }
}

export async function gitlabUser(client: ForgeClient): Promise<string> {
  return (await client.get('/user', gitlabAuthor)).author;
}
