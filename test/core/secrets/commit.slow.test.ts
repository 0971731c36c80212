import { expect, test } from 'vitest';
import { committedFiles, onBranch, standIn, stateOf } from '../../workflows/commit/fixtures.ts';
import { generator, gitHubToken, lookAlikes, pem, secrets } from './corpus.ts';

const COMMIT = ['commit', '--yes', '-m', 'feat: a'];
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const findingsOf = async (run: Promise<{ stdout: string }>): Promise<{ id: string; path: string }[]> =>
  JSON.parse((await run).stdout).secrets;

test('everyday secrets stop a commit, look-alikes do not, and no value is printed or sent to a model', async () => {
  const { box, repo } = onBranch({ review: { simplify: false } });
  const model = await standIn(box);
  const samples = secrets(1).map(([, path, text, value], index) => ({
    path: `s${index}/${path}`,
    text,
    value,
  }));
  repo.write(Object.fromEntries([...lookAlikes(1), ...samples.map(({ path, text }) => [path, text])]));
  const before = stateOf(repo);

  const refusal = await repo.wtx(...COMMIT, '--json');
  const found = await findingsOf(Promise.resolve(refusal));
  expect({ exitCode: refusal.exitCode, paths: new Set(found.map(({ path }) => path)) }).toEqual({
    exitCode: 3,
    paths: new Set(samples.map(({ path }) => path)),
  });
  expect(await findingsOf(repo.wtx(...COMMIT, '--json', '--dry-run'))).toEqual(found);
  expect(stateOf(repo)).toEqual(before);

  const allowed = await repo.wtx(...COMMIT, '--allow-secrets');
  const prompts = model.runs().map(({ prompt }) => prompt);
  const seen = [
    refusal.stdout,
    refusal.stderr,
    allowed.stderr,
    repo.read('.git/wtx/allowed-secrets.json'),
    ...prompts,
  ].join();
  expect({
    exitCode: allowed.exitCode,
    leaked: samples
      .filter(({ value }) => value.split('\n').some((line) => seen.includes(line)))
      .map(({ path }) => path),
  }).toEqual({ exitCode: 0, leaked: [] });
  expect(prompts[0]).toContain("+connect('***');");
});

test('findings are allowed one at a time, and stay allowed when they move', async () => {
  const { repo } = onBranch({ review: { max_level: 'NONE' } });
  const commit = (...flags: string[]) => repo.wtx(...COMMIT, '--json', ...flags);
  repo.write({ 'a.js': `${gitHubToken(1)}\n${gitHubToken(2)}\n` });
  const [first, second] = await findingsOf(commit());
  expect(await findingsOf(commit('--allow-secret', first.id))).toEqual([second]);
  expect(await repo.error(2, ...COMMIT, '--allow-secret', 'all')).toMatchObject({ code: 'invalid_finding' });

  repo.write({ 'a.js': `// moved\n${gitHubToken(1)}\n` });
  expect(await repo.error(3, 'commit', '-m', `feat: use ${gitHubToken(3)}`)).toMatchObject({
    details: [expect.stringMatching(/^The commit message: a GitHub token on line 1 \[\w{12}\]$/)],
  });
  await repo.json(...COMMIT);
  expect(committedFiles(repo)).toEqual(['a.js']);
});

test('secrets are masked in removed lines, unchanged lines and hunk headers', async () => {
  const { base64 } = generator(1);
  const keyLines = Array.from({ length: 12 }, () => base64(64));
  const code = (last: string) =>
    `token = '${gitHubToken(1)}'\n${' a\n'.repeat(9)} use('${gitHubToken(2)}')\n ${last}\n`;
  const key = (lines: string[]) => pem('PRIVATE KEY', lines.join('\n'));
  const { box, repo } = onBranch(
    { review: { simplify: false } },
    {
      'prod.env': 'PLAIN=hush-hush\nLONG="one\nquiet-line"\n',
      'a.py': code('old()'),
      'k.txt': key(keyLines),
    },
  );
  const model = await standIn(box);
  repo.git('rm', '--quiet', 'prod.env');
  repo.write({ 'a.py': code('fresh()'), 'k.txt': key(keyLines.toSpliced(6, 1)) }).git('add', '--all');

  await repo.json(...COMMIT, '--allow-secrets');
  const { prompt } = model.runs()[0];
  const values = ['hush-hush', 'quiet-line', gitHubToken(1), gitHubToken(2), ...keyLines];
  expect(values.filter((value) => prompt.includes(value))).toEqual([]);
  expect(prompt).toMatch(/use\('\*\*\*'\)[^]*\+ fresh\(\)[^]*-PLAIN=\*\*\*/);
});

test("text is judged by its content, by the scan, the reviewers and finish's checks", async () => {
  const { box, repo } = onBranch({
    review: { simplify: false },
    finish: { checks: { debug_leftovers: 'block' } },
  });
  const model = await standIn(box);
  repo.git('config', 'diff.hide.textconv', 'true');
  repo.git('config', 'diff.hide.command', 'true');
  const attributes =
    'nodiff.js -diff\nbinary.js binary\ndriver.js diff=hide\ngenerated.js linguist-generated\n';
  const files = (line: (name: string) => string) => ({
    ...Object.fromEntries(
      ['nodiff', 'binary', 'driver', 'generated'].map((name) => [`${name}.js`, line(name)]),
    ),
    'le.js': utf16(`\uFEFF${line('le')}`),
    'be.js': utf16(line('be')).swap16(),
    'nul.js': `${line('nul')}// ${'\0'.repeat(500)}\n`,
  });
  const paths = Object.keys(files(String)).sort();
  repo.write({ '.gitattributes': attributes, ...files(() => `use('${gitHubToken(1)}');\n`) });
  expect((await findingsOf(repo.wtx(...COMMIT, '--json'))).map(({ path }) => path)).toEqual(paths);

  await repo.write(files((name) => `console.log(${name}.js);\n`)).json(...COMMIT);
  expect(paths.filter((path) => !model.runs()[0].prompt.includes(`+console.log(${path});`))).toEqual([]);
  const { problems } = JSON.parse((await repo.wtx('finish', '--yes', '--json')).stdout);
  expect(problems.map(({ file }: { file: string }) => file)).toEqual(paths);
});

test('a file past a limit is named by the scan, the review and finish, and never quoted', async () => {
  const { box, repo } = onBranch({ review: { simplify: false } });
  const model = await standIn(box);
  repo.write({
    'a.js': 'small();\n',
    'big.csv': 'row,of,data\n'.repeat(1_250_000),
    'tall.csv': 'row\n'.repeat(250_000),
    'logo.png': new Uint8Array([137, 80, 0, 1, 2, 0, 255]),
  });
  const { stdout, stderr } = await repo.wtx(...COMMIT, '--json');
  expect(stderr).toContain('The secret scan could not read: big.csv (over 10 MB), logo.png (binary)');
  expect(JSON.parse(stdout).review.leftOut).toEqual(['big.csv', 'logo.png', 'tall.csv']);
  const { prompt } = model.runs()[0];
  expect(prompt).toMatch(/\+small\(\);[^]*"big.csv" \(added, over 10 MB\)\n\(content not shown\)/);
  expect((await repo.json('finish', '--yes')).warnings).toContain(
    'The checks could not read: big.csv (over 10 MB), logo.png (binary), tall.csv (too much changed)',
  );
});
test('finish does not conclude a merge whose markers are in a file that is too large to read', async () => {
  const lock = (first: string) => ({ 'big.lock': `${first}\n${'a locked package\n'.repeat(600_000)}` });
  const { repo } = onBranch({}, lock('base'));
  repo.commit(lock('ours'));
  repo.git('switch', '--quiet', 'main');
  const main = repo.commit(lock('theirs'));
  repo.git('switch', '--quiet', 'feat/greet');
  await repo.error(4, 'finish', '--yes');
  repo.git('add', '--all');
  expect((await repo.error(4, 'finish', '--yes')).details.join()).toContain('big.lock');
  expect(repo.git('rev-parse', 'main')).toBe(main);
});
