import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Sandbox } from './sandbox.ts';

const CLONE = new URL('../..', import.meta.url).pathname;

/** Makes the sandbox's `wtx` a copy of the published files, which can see none of the clone's other packages. */
export function installCopy(box: Sandbox) {
  const { files, dependencies, bin } = JSON.parse(readFileSync(join(CLONE, 'package.json'), 'utf8'));
  const installed = box.root.at('installed');
  const filter = (path: string) => !files.includes(`!${relative(CLONE, path)}`);
  for (const file of ['package.json', ...files].filter((name) => !name.startsWith('!')))
    cpSync(join(CLONE, file), join(installed.path, file), { recursive: true, filter });
  mkdirSync(join(installed.path, 'node_modules'));
  for (const name of Object.keys(dependencies))
    symlinkSync(join(CLONE, 'node_modules', name), join(installed.path, 'node_modules', name));
  box.link('wtx', join(installed.path, bin.wtx));
  return installed;
}
