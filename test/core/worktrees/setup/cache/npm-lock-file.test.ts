import { expect, test } from 'vitest';
import {
  findContestedCommand,
  findFailedOptional,
  findUnpinnedDependency,
} from '../../../../../src/core/worktrees/setup/cache/npm-lock-file.ts';
import { Sandbox } from '../../../../support/sandbox.ts';

test.for([
  [{ link: true, resolved: 'packages/a' }, null],
  [{ link: true, resolved: '../other' }, 'node_modules/a is a link to ../other'],
  [{ resolved: 'file:a.tgz' }, null],
  [{ resolved: 'file:packages' }, 'file:packages is not an archive'],
  [{ resolved: 'https://example.com/a-1.0.0.tgz', version: '1.0.0' }, null],
  [{ resolved: 'https://example.com/latest.tgz', integrity: 'sha512-x' }, null],
  [{ resolved: 'https://example.com/latest.tgz' }, 'node_modules/a has no checksum in the lock file'],
] as const)('the dependency %j is unpinned: %s', ([entry, reason]) => {
  const { path } = new Sandbox().root.write({ 'a.tgz': '', 'packages/a/package.json': '{}' });
  expect(findUnpinnedDependency(path, new Map([['node_modules/a', entry]]))).toBe(reason);
});

test.for([
  [{}, 'native'],
  [{ os: ['linux'], cpu: ['x64'], libc: ['glibc'] }, 'native'],
  [{ os: ['!win32'] }, 'native'],
  [{ os: ['darwin'] }, null],
  [{ cpu: ['!x64'] }, null],
  [{ libc: ['musl'] }, null],
  [{ engines: { node: '>=99' } }, null],
])('an absent optional package with %j counts as failed: %s', ([entry, failed]) => {
  const { path } = new Sandbox().root.write({ 'node_modules/@a/tool/index.js': '' });
  const packages = new Map<string, object>([
    ['node_modules/@a/tool', { optionalDependencies: { native: '1', unlisted: '1' } }],
    ['node_modules/native', entry as object],
  ]);
  const machine = { os: 'linux', cpu: 'x64', libc: 'glibc', node: 'v20.19.0' };
  expect(findFailedOptional(path, packages, machine)).toBe(failed);
});

test.for([
  ['node_modules/@a/other', 'node_modules/.bin/tool'],
  ['node_modules/a/node_modules/other', null],
] as const)("a workspace's command that %s has too is contested: %s", ([location, contested]) => {
  const packages = new Map<string, object>([
    ['node_modules/tool', { link: true, resolved: 'packages/tool' }],
    ['packages/tool', { bin: { tool: 'cli.js' } }],
    [location, { bin: { tool: 'main.js' } }],
  ]);
  expect(findContestedCommand(packages, ['node_modules/tool'])).toBe(contested);
});
