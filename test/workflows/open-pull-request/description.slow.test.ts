import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ForgeServer } from '../../support/forge/server.ts';
import { GiteaServer } from '../../support/gitea/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { findings, standIn } from '../commit/fixtures.ts';

const TEMPLATE = `## Type of change

- [ ] Bug fix

## Summary
<!-- Say what and why. -->

## Test plan

## Checklist

- [ ] I read the guide

/label ~triage
`;
const TEMPLATE_FILES = {
  github: '.github/PULL_REQUEST_TEMPLATE.md',
  gitlab: '.gitlab/merge_request_templates/Default.md',
};

const FIRST_DESCRIPTION = `**Ticket:** WT-1 add a greeting

## Type of change

- [ ] Bug fix

## Summary
<!-- Say what and why. -->

New people told us that the first page felt cold, and that they left.

\`greet\` in a.js says hello.

**Assumptions:** English only.

## Test plan

These checks passed on abcdef0:

- \`true\`

Tests were added or changed in \`a.test.js\`.

**To try it:** Open /hello.

## Checklist

- [ ] I read the guide

## Review warnings

A model reviewed this change. It was committed with 1 warning that is still open:

- **A List&lt;T> can be empty** \`a.js:9\`
  See a.js
  Suggested fix: Mend

<details>
<summary>Plan</summary>

## Tests

- [x] Greet

</details>`;

/** As a reader sees it. */
const shown = (body: string) =>
  body
    .replace(/<!-- \/?wtx:.*?-->\n*/g, '')
    .replace(/\b[\da-f]{7}\b/g, 'abcdef0')
    .trim();
const withoutSection = (body: string, name: string) =>
  body.replace(new RegExp(`<!-- wtx:${name} [^]*/wtx:${name} -->`), '');

test.for(['github', 'gitlab'] as const)(
  "%s: the description fills the template, and keeps warnings and people's edits",
  async (type) => {
    const box = new Sandbox();
    box.settings({ workflow: { quality_gates: ['true'], review: { simplify: false } } });
    const repo = box.repo({ [TEMPLATE_FILES[type]]: TEMPLATE });
    const forge = await ForgeServer.start(type, repo);
    const work = repo.at((await repo.json('start', 'add a greeting', '--no-launch')).path);
    const model = await standIn(box);
    model.when(
      /code reviewer/,
      findings({ line: 9, title: 'A List<T> can be empty', evidence: `See ${work.path}/a.js` }),
    );
    const code = (first: string, last: string) => `${first}${'step();\n'.repeat(8)}${last}\n`;
    const said = `Changed: \`greet\` in ${work.path}/a.js says hello.\nAssumed: English only.\nTo try: Open /hello. Then run \`wt commit\`.`;
    const task = `.git/wtx/branches/${readdirSync(`${repo.path}/.git/wtx/branches`)[0]}/task.json`;
    repo.write({
      [task]: JSON.stringify({ ...JSON.parse(repo.read(task)), messages: [{ kind: 'summary', text: said }] }),
    });
    work.write({
      'a.js': code('', 'names[0].greet();'),
      'a.test.js': 'test();\n',
      '.wtx/plan.md': '## Tests\n\n- [x] Greet\n',
    });
    const why =
      'New people told us that the first page felt cold, and that\nthey left.\n\nSigned-off-by: A <a@example.com>';
    await work.json('commit', '-m', 'feat: greet', '-m', why, '--yes');

    const request = forge.request(1);
    expect(shown(request.body)).toBe(FIRST_DESCRIPTION);
    const comment = JSON.parse(repo.read('.git/wtx/tickets/WT-1.json')).comments.at(-1).body;
    expect(comment).toContain(
      '- Review: a model found 1 important problem\n  - **A List<T> can be empty** `a.js:9`\n    See a.js',
    );

    request.body = withoutSection(request.body, 'plan')
      .replace('[ ] Bug', '[x] Bug')
      .replace('English only', 'English, for now');
    model.when(/code reviewer/, findings());
    await work
      .write({ 'a.js': code('// Greets.\n', 'names[0].greet();') })
      .json('commit', '-m', 'docs: say what it does');
    expect(request.body).toMatch(
      /\[x\] Bug fix[^]*English, for now[^]*A model reviewed this change[^]*can be empty\*\* `a.js:10`/,
    );
    expect(request.body).not.toContain('<details>');

    await work
      .write({ 'a.js': code('// Greets.\n', 'names[0]?.greet();') })
      .json('commit', '-m', 'fix: allow nobody', '--no-review');
    expect(request.body).toContain('A model reviewed 2 of the 3 commits, and no important finding is open.');

    request.body = request.body.replace('finding is open.', 'finding is open. I agree.');
    model.when(/code reviewer/, findings({ file: 'b.js', title: 'It never ends' }));
    const { stderr } = await work.write({ 'b.js': 'for (;;);\n' }).wtx('commit', '-m', 'feat: loop', '--yes');
    expect({ stderr, body: request.body }).toEqual({
      stderr: expect.stringContaining('The description does not list what the review found: It never ends'),
      body: expect.stringContaining('I agree.'),
    });
  },
);

test("gitea: the description fills the template, and gains the warnings of finish's review", async (context) => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitea/PULL_REQUEST_TEMPLATE.md': `---\nname: Change\n---\n${TEMPLATE}` });
  const forge = await GiteaServer.start(context, repo);
  const work = repo.at((await repo.json('create', 'a')).path);
  for (const name of ['a', 'b'])
    await work.write({ [`${name}.js`]: 'step();\n' }).json('commit', '-m', `feat: ${name}`, '--no-review');
  expect(shown(forge.request(1).body)).toMatch(
    /^## Type of change[^]*## Summary\n.*\n\n- feat: a[^]*## Test plan\n\nNo checks[^]*No model has reviewed/,
  );

  const model = await standIn(box);
  model.when(/code reviewer/, findings({ file: 'a.js', line: 1, title: 'It leaks', severity: 'critical' }));
  expect((await work.error(1, 'finish', '--yes', '--review')).code).toBe('blocked');
  expect(forge.request(1).body).not.toContain('It leaks');

  work.commit({ 'c.js': 'step();\n' }, 'fix: c');
  model.when(/code reviewer/, findings({ file: 'a.js', line: 1, title: 'It may be slow' }));
  await repo.json('finish', 'a', '--yes', '--review');
  expect(shown(forge.request(1).body)).toMatch(
    /## Review warnings\n\nA model reviewed this change.*1 warning[^]*It may be slow\*\* `a.js:1`/,
  );
});

test('a stacked pull request targets its parent once that is pushed, and each one lists the stack', async () => {
  const repo = new Sandbox().repo();
  const forge = await ForgeServer.start('github', repo);
  const stacked = async (name: string, base: string) =>
    repo.at((await repo.json('create', name, '--base', base)).path).write({ [`${name}.js`]: name });
  const a = await stacked('a', 'main');
  a.commit({ 'a.js': 'a' }, 'feat: a');
  const b = await stacked('b', 'a');
  const early = await b.wtx('commit', '-m', 'feat: b');
  expect({ said: early.stderr, base: forge.request(1).base }).toEqual({
    said: expect.stringContaining('#1 targets main and shows the commits of a too'),
    base: 'main',
  });

  await a.json('commit');
  await b.write({ 'b.js': 'more' }).json('commit', '-m', 'fix: b');
  await (await stacked('c', 'b')).json('commit', '-m', 'feat: c');
  const listOf = (number: number) =>
    /^- .*(\n +- .*)*/m.exec(forge.request(number).body.split('## Stack')[1] ?? '')?.[0];
  expect({ bases: forge.requests.map(({ base }) => base), ofA: listOf(2), ofC: listOf(3) }).toEqual({
    bases: ['a', 'main', 'b'],
    ofA: '- **#2 `a`** (this pull request)\n  - #1 `b`\n    - #3 `c`',
    ofC: '- #2 `a`\n  - #1 `b`\n    - **#3 `c`** (this pull request)',
  });
  expect(shown(forge.request(1).body)).toMatch(
    /^## What changed and why\n\n- feat: b \(abcdef0\)\n- fix: b \(abcdef0\)\n\n## How it was tested/,
  );

  for (const number of [1, 3]) forge.request(number).state = 'closed';
  await a.write({ 'a.js': 'more' }).json('commit', '-m', 'fix: a');
  expect(forge.request(2).body).not.toContain('Stack');
});

test.for(['github', 'gitlab'] as const)(
  "%s: reviewers and labels are added once, and a person's own description is not retold",
  async (type) => {
    const box = new Sandbox();
    box.settings({ workflow: { ship: { reviewers: ['test-maintainer'], labels: ['needs review'] } } });
    const repo = box.repo();
    const forge = await ForgeServer.start(type, repo);
    const request = forge.addRequest({ branch: 'a', draft: true, body: 'It greets, in my own words.' });
    const work = repo.at((await repo.json('pr', '1')).path).write({ 'a.js': 'a' });

    expect((await work.error(2, 'commit', '--label', 'bug,')).message).toBe('--label has an empty name.');
    expect((await work.wtx('commit', '--label', 'bug', '--dry-run')).stdout).toContain(
      'request (labels: bug)',
    );
    const { stdout, stderr } = await work.wtx(
      'commit',
      '-m',
      'feat: a',
      '--label',
      'bug,bgu',
      '--reviewer',
      'nobody',
    );
    expect({ stdout, stderr, awaited: request.awaitedReviewers, body: shown(request.body) }).toEqual({
      stdout: expect.stringMatching(/Labels +bug, needs review/),
      stderr: expect.stringMatching(/not labelled "bgu"[^]*nobody was not asked to review/),
      awaited: [],
      body: expect.stringMatching(/^It greets, in my own words\.\n\n## How it was tested/),
    });

    request.labels = [];
    expect(await work.json('commit', '--no-draft', '--reviewer', '@test-reviewer')).toMatchObject({
      request: { reviewers: ['test-reviewer', 'test-maintainer'], labels: [] },
    });
    request.awaitedReviewers = [];
    await work.write({ 'a.js': 'b' }).json('commit', '-m', 'fix: a');
    expect(request).toMatchObject({ awaitedReviewers: [], labels: [] });
  },
);

test("finish adds nothing but the outcome to a colleague's pull request", async () => {
  const box = new Sandbox();
  box.settings({ workflow: { ship: { reviewers: ['test-maintainer'], labels: ['bug'] } } });
  const repo = box.repo();
  const forge = await ForgeServer.start('github', repo);
  const request = forge.addRequest({ branch: 'a', author: 'test-reviewer', body: 'Mine.' });
  await repo.json('finish', '1', '--yes');
  expect({ ...request, body: shown(request.body) }).toMatchObject({
    body: expect.stringMatching(/^Mine\.\n\n\*\*Merged\*\*/),
    awaitedReviewers: [],
    labels: [],
  });
});
