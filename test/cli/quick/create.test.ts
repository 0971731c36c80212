import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

/** `--` changes nothing but that the quick path leaves the call to the full CLI. */
async function outcomeOf(subject, separator) {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.env\n' }).write({ '.env': 'A=1\n' });
  box.settings({ hooks: { post_create: ['echo ran > "$HOME/hook"'] } });
  const { exitCode, stdout, stderr } = await box.root.wtx('-C', 'app', 'create', ...separator, subject);
  const text = (stdout + stderr).replaceAll(box.root.path, '').replace(/\b[0-9a-f]{7}\b/g, 'commit');
  return { exitCode, text, branches: repo.branches(), hasHookRun: existsSync(join(box.env.HOME, 'hook')) };
}

test.for([
  ['fix the login', 0],
  ['bad..name', 2],
])('the quick path and the full CLI give the same for wt create %j', async ([subject, exitCode]) => {
  const [quick, full] = [await outcomeOf(subject, []), await outcomeOf(subject, ['--'])];

  expect(quick).toEqual(full);
  expect(quick).toMatchObject({ exitCode, hasHookRun: exitCode === 0 });
});
