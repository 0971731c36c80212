import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nextVersion } from '../../../src/core/versioning/next-version.ts';
import { locateVersions, withVersion } from '../../../src/core/versioning/version-file.ts';

/** `§` marks each place of the version. `1.2.3` is a decoy that must stay. */
const RULES: Record<string, string>[] = [
  {
    'package.json': '{\n\t"config": {"version": "1.2.3"},\n\t"name": "é",\n\t"version" :  "§"\n}',
    'package-lock.json':
      '{"version": "§", "packages": {"node_modules/x": {"version": "1.2.3"},\n"": {"version": "§"}}}\n',
  },
  {
    'libs/a/package.json': '{"version": "§"}',
    'package-lock.json':
      '{"version": "1.2.3", "packages": {"": {"version": "1.2.3"}, "libs/a": {"version": "§"}}}',
  },
  {
    'a/plugin.json': '{"name": "a", "version": "§"}',
    'marketplace.json':
      '{"metadata": {"version": "1.2.3"}, "plugins": [{"name": "b", "version": "1.2.3"}, {"name": "a", "version": "§"}]}',
  },
  { 'marketplace.json': '{"metadata": {"version": "§"}, "plugins": [{"name": "a", "version": "§"}]}' },
  {
    'Cargo.toml':
      '[dependencies.x]\nversion = "1.2.3"\n[package]\nname = "a"\nnote = """\nversion = "1.2.3"\n"""\nversion = "§" # 1.2.3\n',
    'Cargo.lock':
      '[[package]]\nname = "a"\nversion = "1.2.3"\nsource = "registry"\n\n[[package]]\nname = "a"\nversion = "§"\n',
  },
  {
    'Cargo.toml': "[workspace.package]\nversion = '§'\n",
    'Cargo.lock': '[[package]]\nname = "a"\nversion = "§"\n[[package]]\nname = "b"\nversion = "9.9.9"\n',
  },
  {
    'pyproject.toml': '[tool.x]\nversion = "1.2.3"\n[project]\nname = "My_App"\nversion="§"\n',
    'uv.lock': '[[package]]\nname = "x"\nversion = "1.2.3"\n[[package]]\nname = "my-app"\nversion = "§"\n',
  },
  { 'pyproject.toml': '[tool.poetry]\nversion = "§"\n' },
  {
    'setup.cfg':
      '[bumpversion]\nversion = 1.2.3\n\n[metadata]\nname = \xe9\n\nversion = §\n[x]\nversion = 1.2.3\n',
  },
  {
    'build.gradle':
      "plugins {\n  id 'x' version '1.2.3'\n}\n/*\nversion '1.2.3'\n*/\nurl = 'a/*'\nversion '§'\n",
  },
  { 'build.gradle.kts': '// version = "1.2.3"\nallprojects {\n  version = "§"\n}\n' },
  { 'version.txt': 'v§\n' },
];

const version = fc
  .tuple(fc.nat(8), fc.nat(120), fc.nat(12), fc.constantFrom('', '-rc.1', '+7'))
  .map(([major, minor, patch, rest]) => `${major}.${minor}.${patch}${rest}`);

test.for(RULES.map((rule) => [Object.keys(rule).join(' and '), rule] as const))(
  'only the version changes in %s',
  ([, rule]) => {
    const style = fc.record({
      eol: fc.constantFrom('\n', '\r\n'),
      mark: fc.constantFrom('', '\xEF\xBB\xBF'),
    });
    fc.assert(
      fc.property(fc.oneof(fc.constant('1.2.3'), version), version, style, (from, to, { eol, mark }) => {
        const at = (value: string) =>
          Object.entries(rule).map(([path, text]) => ({
            path,
            content: mark + text.replaceAll('§', value).replaceAll('\n', eol),
          }));
        const located = locateVersions(at(from));
        expect(located.map((file) => file.version)).toEqual(located.map(() => from));
        expect(located.map((file) => ({ path: file.path, content: withVersion(file, to) }))).toEqual(at(to));
      }),
      { seed: 6, numRuns: 40 },
    );
  },
);

test.for([
  ['package.json', '{"version": "1.0.0"'],
  ['Cargo.toml', '[package]\nversion.workspace = true\n'],
  ['pyproject.toml', '[project]\ndynamic = ["version"]\n'],
  ['setup.cfg', '[metadata]\nname = a\n[other]\nversion = 1.0.0\n'],
  ['version.txt', 'one\ntwo\n'],
])('%s has no version in %j', ([path, content]) => {
  expect(locateVersions([{ path, content }])[0].version).toBeNull();
});

test.for([
  ['1.2.3', 'feat/a', {}, '1.3.0'],
  ['1.2.3', 'fix/a', {}, '1.2.4'],
  ['1.2.3', 'feathers', {}, '1.2.4'],
  ['1.2.3', 'docs/a', {}, '1.2.3'],
  ['1.2.3', 'docs/a', { texts: ['why\r\nversion-bump: major\r\n', 'version-bump: none'] }, '2.0.0'],
  ['1.2.3', 'feat/a', { texts: ['', 'Version-Bump: none'] }, '1.2.3'],
  ['1.2.3', 'fix/a', { texts: ['explain what version-bump: major does'] }, '1.2.4'],
  ['0.4.1', 'fix/a', { texts: ['version-bump: major'] }, '0.5.0'],
  ['1.2.3', 'docs/a', { milestone: 'v3.1', texts: ['version-bump: none'] }, '3.1.0'],
  ['1.2.3', 'fix/a', { milestone: '1.2.3' }, '1.2.4'],
  ['1.2.3', 'fix/a', { milestone: 'Sprint 9' }, '1.2.4'],
] as const)('after %s on %s with %j comes %s', ([current, branch, signals, expected]) => {
  expect(nextVersion(current, { branch, milestone: null, texts: [], ...signals })).toBe(expected);
});
