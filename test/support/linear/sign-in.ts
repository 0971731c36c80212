import { expect } from 'vitest';
import type { Folder } from '../sandbox.ts';
import { LINEAR_APP } from './oauth.ts';

/** Makes the sandbox's wtx an agent of its Linear. */
export async function signInApp(folder: Folder) {
  const args = ['auth', 'linear', '--app', '--client-id', LINEAR_APP.id, '--client-credentials'];
  const { exitCode, stderr } = await folder.run('wtx', args, { input: LINEAR_APP.secret });
  expect(exitCode, stderr).toBe(0);
}
