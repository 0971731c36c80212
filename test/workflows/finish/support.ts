import { chmodSync } from 'node:fs';
import { expect } from 'vitest';
import { ForgeServer, type ForgeType } from '../../support/forge/server.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

export const manifest = (version: string) => `{\n  "name": "app",\n  "version": "${version}"\n}\n`;
export const versioning = [{ files: ['package.json'] }];

/** A worktree made by plain git, which is cheaper than `wtx create`, with one commit. */
export function branch(repo: Folder, name: string, files: Record<string, string>, message = 'feat: change') {
  const worktree = repo.at(`../${name.replaceAll('/', '-')}`);
  repo.git('worktree', 'add', '--quiet', '-b', name, worktree.path, 'main');
  worktree.commit(files, message);
  return worktree;
}

export function local(workflow: object = {}, settings: object = {}) {
  const box = new Sandbox();
  box.settings({ workflow, ...settings });
  const repo = box.repo({ 'a.txt': 'a\n', 'package.json': manifest('1.0.0') });
  return { box, repo, work: branch(repo, 'feat/a', { 'a.txt': 'ours\n' }) };
}

export async function onForge(type: ForgeType, workflow: object = {}) {
  const scene = local(workflow);
  const forge = await ForgeServer.start(type, scene.repo);
  scene.repo.git('push', '--quiet', 'origin', ':feat/a');
  forge.rules.mergeabilityDelay = 0;
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  return { ...scene, forge };
}

export function gitHook(repo: Folder, name: string, script: string) {
  repo.write({ [`.git/hooks/${name}`]: `#!/bin/sh\n${script}\n` });
  chmodSync(`${repo.path}/.git/hooks/${name}`, 0o755);
}

export const subjects = (repo: Folder, range = 'main') => repo.git('log', '--format=%s', range).split('\n');

export function statuses({ cleanup }: { cleanup: { resource: string; status: string }[] }) {
  return Object.fromEntries(cleanup.map(({ resource, status }) => [resource, status]));
}

/** Runs a `finish` that leaves the merge to someone else, expects exit 4, and returns what it is `awaiting`. */
export async function finishUnmerged(work: Folder, ...args: string[]) {
  const { exitCode, stdout, stderr } = await work.wtx('finish', '--json', ...args);
  const { merged, awaiting } = JSON.parse(stdout);
  expect({ exitCode, merged }, stderr).toEqual({ exitCode: 4, merged: false });
  return awaiting;
}
