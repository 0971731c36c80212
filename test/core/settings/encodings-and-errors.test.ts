import { homedir } from 'node:os';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { shapeOf } from '../../../src/core/settings/shape.ts';
import { hideSecretSettings } from '../../../src/core/settings/view.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { readSettings } from './support.ts';

const CLEAN = 'workflow:\n  ship:\n    deploy_hint: café “5 €”\n';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test('every encoding gives the clean result through the binary', async () => {
  const repo = new Sandbox().repo();
  const forms = [
    `\uFEFF${CLEAN.replaceAll('\n', '\r\n')}`,
    utf16(`\uFEFF${CLEAN}`),
    utf16(CLEAN).swap16(),
    Buffer.from(CLEAN.replace('“5 €”', '\x935 \x80\x94'), 'latin1'),
  ];
  for (const form of forms) {
    const { settings } = await repo.write({ '.wtxrc.yaml': form }).json('config', 'deploy_hint');
    expect(settings).toEqual({ workflow: { ship: { deploy_hint: 'café “5 €”' } } });
  }
});

test('a guessed code page spoils no other line, and is reported only where it touches a value', async () => {
  const comment = Buffer.from('# caf\xe9\n', 'latin1');
  const mixed = await readSettings('a.yaml', Buffer.concat([comment, Buffer.from('profile: café')]));
  expect(mixed.values).toEqual({ profile: 'café' });
  expect(
    (await readSettings('a.yaml', Buffer.concat([comment, Buffer.from('profile: a')]))).warnings,
  ).toEqual([]);
  expect((await readSettings('a.yaml', Buffer.from('profile: caf\xa8\xa6', 'latin1'))).warnings).toEqual([
    'a.yaml:1: the file is not UTF-8, and profile was read as "caf¨¦".',
  ]);
});

const gates = { workflow: { quality_gates: ['npm test'] } };

test.for<[string, string, object]>([
  ['a.yaml', '', {}],
  ['a.json', '// Nothing.\n', {}],
  ['a.toml', '# Nothing.\n', {}],
  ['a.yaml', 'hooks:\nworktree:\n  copy:\n', { worktree: {} }],
  ['a.json', '{"$schema": "x", /* a */ "workflow": {"qualityGates": "npm test",}, // b\n}', gates],
  ['a.yaml', 'workflow:\n\u00A0\u00A0quality_gates:\u00A0npm test', gates],
  ['a.toml', '[Workflow]\nquality-gates = "npm test"', gates],
  [
    'a.yaml',
    'workflow: {quality_gates: [true, [a, b]]}',
    { workflow: { quality_gates: ['true', ['a', 'b']] } },
  ],
  [
    'a.yaml',
    'workflow: {review: {maxLevel: light, simplify: No}}',
    { workflow: { review: { max_level: 'LIGHT', simplify: false } } },
  ],
  [
    'a.yaml',
    'workflow: {baseBranch: 1.10, ship: {target: ~}}',
    { workflow: { base_branch: '1.10', ship: { target: null } } },
  ],
  [
    'a.yaml',
    'worktree: {root: ~/w, install: off, spare: "2"}',
    { worktree: { root: `${homedir()}/w`, install: false, spare: 2 } },
  ],
  ['a.yaml', 'worktree: {root: ~, install: ~/bin/x}', { worktree: { root: '~', install: '~/bin/x' } }],
  ['a.yaml', 'teams: {prefix: ENG}', { teams: [{ prefix: ['ENG'] }] }],
  ['a.yaml', 'profiles: {myTeam: {}}', { profiles: { myTeam: {} } }],
  [
    'a.yaml',
    'profiles: {a: &a {hooks: {pre_create: x}}}\n<<: *a',
    { profiles: { a: { hooks: { pre_create: ['x'] } } }, hooks: { pre_create: ['x'] } },
  ],
  [
    'CLAUDE.md',
    '```yaml\nworkflow:\n  rules: []\n```\n- So:\n  ~~~yml\n  workflow:\n    quality_gates: npm test\n  ~~~',
    gates,
  ],
  ['CLAUDE.md', 'workflow: prose\n````md\n```yaml\nworkflow: quoted\n```\n````', {}],
  ['AGENTS.md', '```\nWorkflow:\n  1. Plan: first\n```\n```yaml\nworkflow: ci.yml\n```', {}],
  ['AGENTS.md', '```\nworkflow:\n  qualityGates: npm test\n```', gates],
  ['CLAUDE.md', '```yaml\nworkflow:\n  - build\n  - review\n```', {}],
  [
    'CLAUDE.md',
    '```yaml\nworkflow:\n  name: {{ name }} x\n```\n```yaml\nworkflow: {qualityGates: npm test}\n```',
    gates,
  ],
  ['package.json', '{"devDependencies": {"wtx": "1"}, <<<<<<<', {}],
])('%s: %j', async ([name, text, values]) => {
  expect(await readSettings(name, text)).toEqual({ values, warnings: [] });
});

test.for([
  [
    'workflow:\n  qualty_gates: x',
    'a.yaml:2: unknown setting workflow.qualty_gates is ignored. Did you mean workflow.quality_gates?',
  ],
  ['baseBranch: x', 'a.yaml:1: unknown setting baseBranch is ignored. Did you mean workflow.base_branch?'],
  ['zzzzzzzz: x', 'a.yaml:1: unknown setting zzzzzzzz is ignored.'],
] as const)('warns of %j', async ([text, warning]) => {
  expect((await readSettings('a.yaml', text)).warnings).toEqual([warning]);
});

const bomb = (use: (alias: string) => string) =>
  ['a0: &a0 {x: y}', ...Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} ${use(`*a${n}`)}`)].join(
    '\n',
  );

test.for<[string, string, string]>([
  [
    'a.yaml',
    '\nworkflow:\n  review:\n    maxLevel: deep',
    'a.yaml:4: workflow.review.max_level cannot be "deep": expected NONE, LIGHT or FULL.',
  ],
  [
    'a.yaml',
    'hooks:\n  pre_create:\n    - ok\n    - echo a: b',
    'a.yaml:4: hooks.pre_create[1] cannot be keys with values',
  ],
  ['a.yaml', 'worktree: {install: true}', 'cannot be true: expected auto, false or a command.'],
  ['a.yaml', 'worktree: {spare: -1}', 'a.yaml:1: worktree.spare cannot be -1'],
  ['a.yaml', 'forges:\n  git.example.com: {}', 'a.yaml:2: forges.git.example.com.type is missing'],
  [
    'a.json',
    '{"workflow": {\n"direct_to_main": "maybe"}}',
    'a.json:2: workflow.direct_to_main cannot be "maybe"',
  ],
  [
    'a.toml',
    '[[teams]]\nprefix = "A"\n[[teams]]\nprefix = true',
    'a.toml:4: teams[1].prefix[0] cannot be true',
  ],
  ['package.json', '{"wtx": {\n"hooks": 3}}', 'package.json:2: hooks cannot be 3'],
  ['CLAUDE.md', '# A\n```yaml\nworkflow:\n  gate_timeout: soon\n```', 'CLAUDE.md:4: workflow.gate_timeout'],
  ['.wtxrc.yaml', 'workflow:\n  gate_timeout: 30d', 'expected at most 24d'],
  ['a.yaml', 'workflow: {base_branch: a, baseBranch: b}', 'workflow.base_branch is set twice'],
  ['a.yaml', 'hooks: {}\nhooks: {}', 'a.yaml:2: hooks is set twice'],
  ['a.json', '{"hooks": {},\n"hooks": {}}', 'a.json:2: hooks is set twice'],
  ['a.yaml', 'hooks:\n\tpre_create: x', 'a.yaml:2: this is not valid YAML'],
  ['a.yaml', 'hooks: {pre_create: !!js/function x}', 'a.yaml:1: this is not valid YAML'],
  ['a.yaml', 'worktree:\n  copy: *.env', 'a.yaml:2: text that begins with * needs quotes'],
  ['a.yaml', 'worktree:\n  pattern: {.repo.Main}/{.branch}', 'Text that begins with { needs quotes'],
  ['a.yaml', 'worktree:\n  copy:\n    - !.env.production', 'Text that begins with ! needs quotes'],
  ['a.yaml', 'hooks:\n  pre_create:\n    - [ -f x ] && y', 'Text that begins with [ needs quotes'],
  ['CLAUDE.md', '```yaml\nworkflow:\n\tbase_branch: x\n```', 'CLAUDE.md:3: this is not valid YAML'],
  ['a.json', '{\n"a" 1}', 'a.json:2: this is not valid JSON'],
  ['a.toml', '[workflow]\nbase_branch\u00A0= "x"', 'The line has a no-break space'],
  ['a.toml', '\na = ', 'a.toml:2: this is not valid TOML'],
  ['a.json', '```json\n{}\n```', 'Markdown fence'],
  ['a.yaml', '- a', 'a.yaml:1: expected settings'],
])('%s: refuses %j', async ([name, text, message]) => {
  await expect(readSettings(name, text)).rejects.toMatchObject({
    kind: 'usage',
    message: expect.stringContaining(message),
  });
});

test.for<[string, string, string, string]>([
  ['a large file', 'a.yaml', '#'.repeat(1024 * 1024 + 1), 'over 1 MB'],
  ['an alias bomb', 'a.yaml', bomb((alias) => `[${alias}, ${alias}]`), 'aliases'],
  ['a merge bomb', 'a.yaml', bomb((alias) => `{<<: [${alias}, ${alias}]}`), 'aliases'],
  ['deep JSON', 'a.json', '['.repeat(100_000), 'nested too deeply'],
  ['deep YAML', 'a.yaml', '['.repeat(10_000), 'a.yaml'],
])('refuses %s', async ([, name, text, message]) => {
  await expect(readSettings(name, text)).rejects.toMatchObject({
    code: 'bad_settings',
    message: expect.stringContaining(message),
  });
});

test.for([
  ['a.json', '{"__proto__": {"profile": "x"}, "profiles": {"__proto__": {}}}'],
  ['a.yaml', '__proto__: {profile: x}\nprofiles: {__proto__: {}}'],
  ['a.toml', '[__proto__]\nprofile = "x"\n[profiles.__proto__]'],
] as const)('%s: __proto__ is only an unknown key', async ([name, text]) => {
  const { values, warnings } = await readSettings(name, text);
  expect(values).toStrictEqual({ profiles: {} });
  expect(warnings).toHaveLength(2);
  expect(Object.prototype).not.toHaveProperty('profile');
});

test('a setting marked secret is in neither the view nor an error', async () => {
  const schema = z.object({
    a: z.url().meta({ secret: true }).nullable(),
    b: z.array(z.string()).meta({ secret: true }).optional(),
  });
  expect(hideSecretSettings({ a: 'made-up', b: ['made-up'] }, shapeOf(schema))).toEqual({
    a: '***',
    b: ['***'],
  });
  await expect(readSettings('a.yaml', 'a: made-up', schema)).rejects.toThrow(
    'a.yaml:1: a is wrong: invalid URL.',
  );
});
