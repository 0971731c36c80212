import { expect, test } from 'vitest';
import { baseRemote, pushRemote, upstreamOf } from '../../src/git/remote-roles.ts';

const url = (path: string) => `git@github.com:${path}.git`;
const FORK = { 'remote.origin.url': url('me/app'), 'remote.upstream.url': 'https://github.com/acme/app' };
const PROJECT = { 'remote.origin.url': url('acme/app'), 'remote.mine.url': url('me/app') };
const tracks = (branch: string, remote: string, name = branch) => ({
  [`branch.${branch}.remote`]: remote,
  [`branch.${branch}.merge`]: `refs/heads/${name}`,
});
const clone = (config: object, chosen = {}) => ({
  config: new Map(Object.entries(config)),
  chosenRemotes: { push: null, base: null, ...chosen },
});

test.for<[string, object, string | undefined, string | undefined, object?]>([
  ['no remote', {}, undefined, undefined],
  ['one remote of any name', { 'remote.work.url': url('acme/app') }, 'work', 'work'],
  ['a fork and its project', FORK, 'upstream', 'origin'],
  ['a second remote that nothing names', PROJECT, 'origin', 'origin'],
  [
    'an upstream on another host',
    { ...FORK, 'remote.upstream.url': 'https://x.test/a/b' },
    'origin',
    'origin',
  ],
  ['an upstream that is origin again', { ...FORK, 'remote.upstream.url': url('Me/app') }, 'origin', 'origin'],
  ['local paths', { 'remote.origin.url': '/a', 'remote.upstream.url': '/b' }, 'origin', 'origin'],
  ['gh chose the fork', { ...FORK, 'remote.origin.gh-resolved': 'base' }, 'origin', 'origin'],
  ['gh named a repository', { ...PROJECT, 'remote.origin.gh-resolved': 'Me/app' }, 'mine', 'origin'],
  ['gh named one with no remote', { ...FORK, 'remote.origin.gh-resolved': 'x/y' }, 'upstream', 'origin'],
  ['glab chose a head', { ...PROJECT, 'remote.mine.glab-resolved-head': 'head' }, 'origin', 'mine'],
  ['an older glab', { ...PROJECT, 'remote.origin.glab-resolved': 'head:me/app' }, 'origin', 'mine'],
  ['pushDefault', { ...PROJECT, 'remote.pushdefault': 'mine' }, 'origin', 'mine'],
  [
    'a backup on another host',
    { ...PROJECT, 'remote.mine.url': 'nas:app.git', 'remote.pushdefault': 'mine' },
    'origin',
    'origin',
  ],
  ['a pushRemote that is a URL', { ...PROJECT, 'branch.a.pushremote': url('me/app') }, 'origin', 'mine'],
  ["a copy of the project's branch", { ...FORK, ...tracks('a', 'upstream') }, 'upstream', 'upstream'],
  [
    "a branch made at the project's main",
    { ...FORK, ...tracks('a', 'upstream', 'main') },
    'upstream',
    'origin',
  ],
  [
    'the settings',
    { ...FORK, 'remote.pushdefault': 'origin' },
    'origin',
    'upstream',
    { base: 'origin', push: 'upstream' },
  ],
  [
    "a branch's own over the setting",
    { ...FORK, 'branch.a.pushremote': 'upstream' },
    'upstream',
    'upstream',
    { push: 'origin' },
  ],
])('%s', ([, config, base, push, chosen]) => {
  const repo = clone(config, chosen);
  expect({ base: baseRemote(repo)?.name, push: pushRemote(repo, 'a')?.name }).toEqual({ base, push });
});

test("a fork's main follows the project and is pushed to the fork, whichever it tracks", () => {
  for (const remote of ['origin', 'upstream']) {
    const repo = clone({ ...FORK, ...tracks('main', remote) });
    expect({ from: upstreamOf(repo, 'main')?.remote, to: pushRemote(repo, 'main')?.name }).toEqual({
      from: 'upstream',
      to: 'origin',
    });
  }
});
