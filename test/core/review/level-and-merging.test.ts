import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reviewSection } from '../../../src/core/settings/schema/workflow.ts';
import {
  deriveCommitMessage,
  isConventional,
  withTicketInSubject,
  formatCommitMessage,
} from '../../../src/core/versioning/commit-message.ts';
import { mergeReports } from '../../../src/core/review/merge-reports.ts';
import type { ReviewerReport } from '../../../src/core/review/findings.ts';
import { chooseReviewLevel } from '../../../src/core/review/review-level.ts';
import type { FileDiff } from '../../../src/git/diff.ts';

const file = (path: string, more = {}) =>
  ({
    path,
    oldPath: path,
    status: 'modified',
    added: 1,
    removed: 0,
    hunks: [],
    ...more,
  }) as unknown as FileDiff;
const levelOf = (files: FileDiff[], settings = {}) =>
  chooseReviewLevel(files, reviewSection.parse(settings)).level;

test.for(
  Object.entries({
    FULL: 'src/auth/x.ts useAuth.ts OAuth.ts AUTH_URL.py middleware.ts docs/billing.md payments/a.test.ts stripe-webhook.go db/migrations/1.sql db/migrate/1.rb .github/workflows/ci.yml .gitlab-ci.yml Jenkinsfile packages/ui/a.css',
    NONE: 'README.md LICENSE docs/a.png a.test.ts test/helper.py a_test.go a.scss tsconfig.json .editorconfig config/app.yaml AUTHORS',
    LIGHT:
      'author.ts src/packages/a.ts package.json app/package-lock.json pnpm-lock.yaml Cargo.toml yarn.lock requirements-dev.txt CMakeLists.txt docs/conf.py vite.config.ts Dockerfile a.xyz latest.ts license.ts',
  }),
)('triage gives %s', ([level, paths]) => {
  expect(paths.split(' ').filter((path) => levelOf([file(path)]) !== level)).toEqual([]);
});

test('triage goes by size, by both names of a renamed file, and by the settings', () => {
  const many = (count: number) => Array.from({ length: count }, (_, index) => file(`${index}.ts`));
  expect({ nine: levelOf(many(9)), ten: levelOf(many(10)) }).toEqual({ nine: 'LIGHT', ten: 'FULL' });
  expect([100, 101].map((removed) => levelOf([file('a.ts', { added: 100, removed })]))).toEqual([
    'LIGHT',
    'FULL',
  ]);
  expect(levelOf([file('notes.md', { oldPath: 'auth.ts' })])).toBe('FULL');
  expect(levelOf([file('auth.ts')], { max_level: 'LIGHT' })).toBe('LIGHT');
  expect(levelOf([file('auth.ts')], { sensitive_paths: [] })).toBe('LIGHT');
  expect(levelOf([file('src/core/a.md')], { sensitive_paths: ['./src/core/'] })).toBe('FULL');
});

const report = (reviewer: string, line: number | null, confidence: number, more = {}): ReviewerReport => ({
  ...{ file: 'a.ts', severity: 'minor', title: 'It breaks', evidence: '', fix: '', caveats: [] },
  ...{ reviewer, line, confidence, ...more },
});

test.for<[string, ReviewerReport[], number[]]>([
  ['70 counts and 69 does not', [report('a', 1, 70), report('a', 20, 69)], [70]],
  ['two agree within five lines', [report('a', 1, 55), report('b', 6, 50)], [70]],
  ['six lines apart is no agreement', [report('a', 1, 55), report('b', 7, 55)], []],
  ['three agree, up to 100', [report('a', 1, 90), report('b', 2, 50), report('c', 3, 50)], [100]],
  ['one reviewer does not agree with itself', [report('a', 1, 60), report('a', 2, 60)], []],
  ['caveats cost 30, once', [report('a', 1, 100, { caveats: ['pre_existing', 'style_only'] })], [70]],
  ['another file is another fault', [report('a', 1, 80), report('b', 1, 75, { file: 'b.ts' })], [80, 75]],
  [
    'different remarks with no line stay apart',
    [report('a', null, 80), report('b', null, 75, { title: 'No' })],
    [80, 75],
  ],
])('%s', ([, reports, confidences]) => {
  expect(mergeReports(reports).flatMap(({ confidence }) => (confidence >= 70 ? [confidence] : []))).toEqual(
    confidences,
  );
});

test('duplicates merge at their highest severity', () => {
  const merged = mergeReports([report('a', 1, 90), report('b', 3, 70, { severity: 'critical' })]);
  expect(merged).toMatchObject([{ severity: 'critical', line: 3, reviewers: ['b', 'a'] }]);
});

test('a message is conventional and names its ticket once, whatever the model or the ticket says', () => {
  expect(deriveCommitMessage('bugfix/x', 'Handle an empty cart.', [])).toBe('fix: handle an empty cart');
  expect(deriveCommitMessage('eng-1-x', 'OAuth sign-in', [])).toBe('feat: OAuth sign-in');
  expect(withTicketInSubject('fix: ENG-14 too\n\nBody', 'ENG-1')).toBe('fix: ENG-14 too (ENG-1)\n\nBody');
  expect(withTicketInSubject('fix: a\n\nCloses eng-1', 'ENG-1')).toBe('fix: a\n\nCloses eng-1');
  const anyText = fc.string({ unit: 'binary' });
  const property = fc.property(anyText, anyText, anyText, (scope, words, body) =>
    isConventional(formatCommitMessage({ type: 'fix', scope, summary: `Do${words}`, body, unrelated: null })),
  );
  fc.assert(property, { seed: 5 });
});
