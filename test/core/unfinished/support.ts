import { expect } from 'vitest';
import type { Folder } from '../../support/sandbox.ts';

/** What `doctor`, `status` and the dashboard call unfinished, seen from a folder. They have to agree. */
export async function unfinishedFrom(folder: Folder) {
  const doctor = JSON.parse((await folder.wtx('doctor', '--json')).stdout);
  const status = await folder.json('status');
  const dashboard = await folder.json('dashboard');
  const commandsOf = ({ unfinished }) => unfinished.map(({ resume }) => resume).sort();

  expect({ status: commandsOf(status), dashboard: commandsOf(dashboard) }).toEqual({
    status: commandsOf(doctor),
    dashboard: commandsOf(doctor),
  });
  expect(doctor.checks.map(({ fix }) => fix)).toEqual(expect.arrayContaining(commandsOf(doctor)));
  return doctor.unfinished;
}

/** Runs a command as it was shown. `answers` stand for what a person would be asked. */
export async function runShown(folder: Folder, command: string, answers = '') {
  const script = `wt() { wtx "$@"; }\n${command} ${answers}`;
  const { exitCode, stderr } = await folder.run('sh', ['-c', script], { env: { GIT_EDITOR: 'true' } });
  expect(exitCode, `${command}\n${stderr}`).toBe(0);
}

/** Expects one unfinished operation, runs the command shown for it, and expects none. */
export async function resumeTheOne(folder: Folder, expected: object, answers = '') {
  const found = await unfinishedFrom(folder);
  expect(found).toMatchObject([expected]);
  await runShown(folder, found[0].resume, answers);
  expect((await folder.json('status')).unfinished).toEqual([]);
}
