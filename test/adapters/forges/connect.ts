import { expect, onTestFinished, vi, type TestContext } from 'vitest';
import { services } from '../../../src/adapters/services.ts';
import type { Project } from '../../../src/core/project/project.ts';
import { readGitConfig } from '../../../src/git/config.ts';
import { ForgeServer, type ForgeType } from '../../support/forge/server.ts';
import { GiteaServer } from '../../support/gitea/server.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

export type ConnectForge = (
  test: TestContext,
  files?: Record<string, string>,
) => ReturnType<typeof connectTo<ForgeServer | GiteaServer>>;

/** For what a real forge does in the background. */
export const EVENTUALLY = { timeout: 60_000, interval: 200 };

/** A repository on a test server, and the real adapter connected to it in this process. */
export async function connect(type: ForgeType, files: Record<string, string> = {}) {
  const repo = new Sandbox().repo(files);
  return connectTo(await ForgeServer.start(type, repo), repo);
}

/** The same on the real Gitea, for slow tests. */
export async function connectGitea(test: TestContext, files: Record<string, string> = {}) {
  const repo = new Sandbox().repo(files);
  return connectTo(await GiteaServer.start(test, repo), repo);
}

async function connectTo<Server>(server: Server, repo: Folder) {
  const { box } = repo;
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const reconnect = async () =>
    services.forge({
      repo: { config: await readGitConfig(repo.path) },
      settings: JSON.parse(box.home.read('.config/wtx/config.yaml')),
      ui: { note() {} },
    } as unknown as Project);
  return { box, repo, server, forge: await reconnect(), reconnect };
}

/** Posted text has notified nobody, and run no quick action. Gitea has none, and tells of its mentions only by name. */
export function expectInert(server: ForgeServer | GiteaServer) {
  if (server instanceof GiteaServer) return;
  expect({ mentions: server.mentions, quickActions: server.quickActions }).toEqual({
    mentions: [],
    quickActions: [],
  });
}

export async function failure(work: Promise<unknown>) {
  const error = await work.then(
    () => expect.unreachable('It should have failed'),
    (thrown) => thrown,
  );
  expect(error.name, error.stack).toBe('WtxError');
  return error;
}
