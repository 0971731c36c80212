import { expect, test } from 'vitest';
import { services } from '../../../src/adapters/services.ts';
import { forgesSection } from '../../../src/core/settings/schema/user-only.ts';
import { inertMarkdown } from '../../../src/core/forge/inert-markdown.ts';
import {
  looksLikePullRequest,
  parsePullRequestNumber,
} from '../../../src/core/forge/pull-request-reference.ts';
import { detectForge, requireForge } from '../../../src/core/forge/detect.ts';

const project = (url: string) => ({
  services,
  repo: { config: new Map([['remote.origin.url', url]]) },
  settings: {
    forges: forgesSection.parse({
      'Git.Example.com': { type: 'gitlab' },
      'code.example.com': { type: 'github' },
      'tools.example.com': { type: 'gitlab', api_url: 'https://tools.example.com/lab/api/v4' },
      work: { type: 'github', api_url: 'https://api.github.com/' },
    }),
  },
});

test.for([
  ['git@github.com:acme/app.git', 'github.com', 'https://api.github.com'],
  ['ssh://git@ssh.github.com:443/acme/app', 'github.com', 'https://api.github.com'],
  ['work:acme/app', 'github.com', 'https://api.github.com'],
  ['https://gitlab.com/acme/web/app.git', 'gitlab.com', 'https://gitlab.com/api/v4'],
  ['git@git.example.com:acme/app.git', 'git.example.com', 'https://git.example.com/api/v4'],
  ['https://code.example.com/acme/app', 'code.example.com', 'https://code.example.com/api/v3'],
])('%s is on %s', ([url, host, apiUrl]) => {
  expect(detectForge(project(url))).toMatchObject({ host, apiUrl, name: 'app', remote: 'origin' });
});

test.for([
  'https://github.com.example.com/a/b',
  'git@gitlab.example.com:a/b',
  '/srv/app.git',
  'constructor:a/b',
])('%s is on no known forge', (url) => {
  expect(detectForge(project(url))).toBeNull();
  expect(() => requireForge(project(url))).toThrow(expect.objectContaining({ code: 'no_forge' }));
});

test('an API that would get the token in the clear is refused', () => {
  const accepts = (api_url: string) => forgesSection.safeParse({ host: { type: 'github', api_url } }).success;
  expect(
    ['http://example.com', 'http://localhost.example.com', 'http://127.0.0.1:8/api'].map(accepts),
  ).toEqual([false, false, true]);
});

test('a request is named by its number or its URL', () => {
  const hub = requireForge(project('git@github.com:acme/app.git'));
  const lab = requireForge(project('git@gitlab.com:acme/web/app.git'));
  for (const text of ['42', '#42', '!42', 'https://github.com/Acme/app/pull/42/files#top']) {
    expect(looksLikePullRequest(text)).toEqual(true);
    expect(parsePullRequestNumber({ services }, text, hub)).toEqual(42);
  }
  expect(
    parsePullRequestNumber({ services }, 'https://gitlab.com/acme/web/app/-/merge_requests/15/diffs', lab),
  ).toBe(15);
  for (const text of ['0', '42-fix', 'ENG-42', '', '99999999999']) {
    expect(looksLikePullRequest(text)).toBe(false);
    expect(() => parsePullRequestNumber({ services }, text, hub)).toThrow('does not name a pull request');
  }
  expect(() => parsePullRequestNumber({ services }, 'https://github.com/acme/api/pull/42', hub)).toThrow(
    'is in github.com/acme/api',
  );
});

test.for(['https://tools.example.com/lab/acme/app.git', 'git@tools.example.com:acme/app.git'])(
  'the folder that GitLab is installed in is no group of %s',
  (url) => {
    const site = requireForge(project(url));
    expect(site).toMatchObject({ owner: 'acme', name: 'app' });
    expect(
      parsePullRequestNumber(
        { services },
        'https://tools.example.com/lab/acme/app/-/merge_requests/15',
        site,
      ),
    ).toBe(15);
  },
);

test.for([
  ['/merge', '/·merge'],
  ['ok\r\n  /Approve now', 'ok\n  /·Approve now'],
  ['/mer\rge', '/·merge'],
  ['```\n/close\n```', '```\n/·close\n```'],
  ['/usr/bin and // a comment', '/usr/bin and // a comment'],
  ['@all, _@team_ and &#64;you', '@·all, _@·team_ and &#64;·you'],
  ['a@example.com https://example.com/@scope', 'a@example.com https://example.com/@scope'],
  ['`@types/node` by @you', '`@types/node` by @·you'],
  ['```java\n@Override\n```\n@you', '```java\n@Override\n```\n@·you'],
  ['a `b\nc` @you `d`', 'a `b\nc` @·you `d`'],
  ['<div>\n```\n@you\n```', '<div>\n```\n@·you\n```'],
  ['- a\n  ```\n@you', '- a\n  ```\n@·you'],
])('%j is made inert', ([text, expected]) => {
  expect(inertMarkdown(text).replaceAll('\u2060', '·')).toBe(expected);
  expect(inertMarkdown(inertMarkdown(text))).toBe(inertMarkdown(text));
});

test("a person's own mention is kept", () => {
  expect(inertMarkdown('cc @lead\nby @model', 'cc @lead\r\n')).toBe('cc @lead\nby @\u2060model');
});
