import { expect, test } from 'vitest';
import { readReviewOverrides } from '../../../src/core/review/overrides.ts';
import { loadReviewers } from '../../../src/core/review/reviewers.ts';
import { unattendedUi } from '../../../src/core/ui/unattended-ui.ts';
import { locateRepository } from '../../../src/git/repository.ts';
import { Sandbox } from '../../support/sandbox.ts';

const OVERRIDES = '.claude/review-overrides.json';
const asWindowsSavesIt = (text: string) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');

async function projectAt(path: string) {
  const said: string[] = [];
  return { repo: await locateRepository(path), ui: unattendedUi({ write: (text) => said.push(text) }), said };
}

test('the files are read however they were saved, in a checkout and in a bare repository', async () => {
  const box = new Sandbox();
  const checkout = box.repo({
    [OVERRIDES]: asWindowsSavesIt(`{"overrides": [ // known
      {"match": "café", "reason": "fine"},
      {"file": "a.ts", "reason": "over", "expires": "2020-01-01"},
    ]}`),
    '.claude/reviewers/Security.md': asWindowsSavesIt('Mind tenants.\n\n---\n\nAnd more.\n---\n'),
    '.claude/reviewers/sql.md': asWindowsSavesIt(
      '---\nname: sql\nlevel: full\npaths: [db/]\n---\nMind locks.\n',
    ),
    '.claude/reviewers/README.md': 'About this folder.',
  });

  for (const { path } of [checkout, box.remote(checkout)]) {
    const project = await projectAt(path);
    expect(await readReviewOverrides(project)).toEqual([{ match: 'café', reason: 'fine' }]);
    const [security, , sql, ...rest] = (await loadReviewers(project)).slice(3);
    expect(security).toMatchObject({
      name: 'security',
      level: 'FULL',
      focus: 'Mind tenants.\n\n---\n\nAnd more.\n---',
    });
    expect({
      level: sql.level,
      focus: sql.focus,
      coversSql: sql.covers('app/db/a.sql'),
      coversTypeScript: sql.covers('a.ts'),
      rest,
    }).toEqual({ level: 'FULL', focus: 'Mind locks.', coversSql: true, coversTypeScript: false, rest: [] });
  }
});

test('a mistake is named with its line, and never widens an override', async () => {
  const checkout = new Sandbox().repo();
  const project = await projectAt(checkout.path);
  const read = (entry: string) => (
    checkout.write({ [OVERRIDES]: `{"overrides": [\n${entry}]}` }),
    readReviewOverrides(project)
  );

  await expect(read('{"reason": "all"}')).rejects.toThrow(
    /json:2: overrides\.0: give `file`, `match` or both/,
  );
  await expect(read('{"file": "a", "mach": "b", "reason": "c"}')).rejects.toThrow(/mach/);
  checkout.write({ '.claude/reviewers/sql.md': '---\nlevel: deep\n---\nMind locks.' });
  await expect(loadReviewers(project)).rejects.toThrow(/sql\.md:2: level/);
});

test('a guess at the encoding is told', async () => {
  const checkout = new Sandbox().repo({
    '.claude/reviewers/menu.md': Buffer.from('Mind the café.', 'latin1'),
  });
  const project = await projectAt(checkout.path);

  expect((await loadReviewers(project)).at(-1)?.focus).toBe('Mind the café.');
  expect(project.said.join('')).toContain('menu.md is not UTF-8');
});
