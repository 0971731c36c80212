import { existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { removeScratch } from './remove.ts';

declare module 'vitest' {
  export interface ProvidedContext {
    scratch: string;
    hostPath: string;
    newestGit: string;
    requireEverything: boolean;
    isRecordingGuides: boolean;
  }
}

/** A test that wants one of these asks for it, so that what a developer has installed changes no result. */
const ON_REQUEST = [
  'claude',
  'codex',
  'gemini',
  'opencode',
  'gh',
  'glab',
  'wt',
  'wtx',
  'code',
  'xdg-open',
  'open',
];

export default function setUp(project: TestProject) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'wtx-test-')));
  const hostPath = process.env.PATH ?? '';
  const bin = join(scratch, 'bin');
  mkdirSync(bin);
  mkdirSync(join(scratch, 'home'));

  const linked = new Set([...ON_REQUEST, 'node']);
  symlinkSync(process.execPath, join(bin, 'node'));
  symlinkSync(join(project.config.root, 'bin/wtx.cjs'), join(bin, 'wtx'));
  for (const directory of hostPath.split(delimiter).filter(existsSync)) {
    for (const name of readdirSync(directory).filter((name) => !linked.has(name))) {
      linked.add(name);
      symlinkSync(join(directory, name), join(bin, name));
    }
  }

  project.provide('scratch', scratch);
  project.provide('hostPath', hostPath);
  project.provide('newestGit', process.env.NEWEST_GIT ?? '');
  project.provide('requireEverything', process.env.REQUIRE_EVERYTHING === '1');
  project.provide('isRecordingGuides', process.env.npm_lifecycle_event === 'docs:guides');
  return () => removeScratch(scratch);
}
