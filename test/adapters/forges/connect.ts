import { expect, onTestFinished, vi } from 'vitest';
import { services } from '../../../src/adapters/services.ts';
import type { Project } from '../../../src/core/project/project.ts';
import { readGitConfig } from '../../../src/git/config.ts';
import { ForgeServer, type ForgeType } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';

/** A repository on a test server, and the real adapter connected to it in this process. */
export async function connect(type: ForgeType, files: Record<string, string> = {}) {
  const box = new Sandbox();
  const repo = box.repo(files);
  const server = await ForgeServer.start(type, repo);
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const project = {
    repo: { config: await readGitConfig(repo.path) },
    settings: JSON.parse(box.home.read('.config/wtx/config.yaml')),
    ui: { note() {} },
  } as unknown as Project;
  const reconnect = () => services.forge(project);
  return { box, repo, server, forge: await reconnect(), reconnect };
}

export async function failure(work: Promise<unknown>) {
  const error = await work.then(
    () => expect.unreachable('It should have failed'),
    (thrown) => thrown,
  );
  expect(error.name, error.stack).toBe('WtxError');
  return error;
}
