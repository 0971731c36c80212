import fc from 'fast-check';
import { expect, test } from 'vitest';
import { draftOfFindings, readDraft } from '../../../src/workflows/review/findings-draft.ts';
import type { ReviewedFinding } from '../../../src/workflows/review/report.ts';
import { finding } from './support.ts';

const reviewed = (id: string, fields = {}) =>
  ({ ...finding(fields), id, edit: null, reports: [], disputedBy: [] }) as unknown as ReviewedFinding;
const FINDINGS = [reviewed('aaaaaa'), reviewed('bbbbbb', { title: 'Another' })];
const DRAFT = draftOfFindings(FINDINGS, 'Remarks');

test('an untouched draft changes nothing, whatever a reviewer wrote', () => {
  const pieces = fc.constantFrom(
    '=== bbbbbb x',
    '=== summary',
    '=== cccccc',
    '\n',
    '\r\n',
    '```',
    ' ',
    'Minor: ',
    'é',
  );
  const text = fc.array(pieces).map((parts) => parts.join(''));
  const property = fc.property(text, text, (evidence, title) => {
    const findings = [reviewed('aaaaaa', { evidence, title }), FINDINGS[1]];
    expect(readDraft(draftOfFindings(findings, evidence), findings)).toMatchObject({ deleted: [] });
    expect(readDraft(draftOfFindings(findings, evidence), findings)).toHaveProperty('edits', {});
  });
  fc.assert(property, { seed: 19, numRuns: 300 });
});

test.for([
  [
    'a new title alone',
    DRAFT.replace('Important: Another', 'Note: shorter'),
    { edits: { bbbbbb: { severity: 'important', title: 'Note: shorter' } } },
  ],
  [
    'a new severity',
    DRAFT.replace('Important: Another', 'CRITICAL:Another').replaceAll('\n', '\r\n'),
    { edits: { bbbbbb: { severity: 'critical', title: 'Another' } } },
  ],
  [
    'a deleted text',
    DRAFT.replace(/Important: Another[^]*/, ''),
    { deleted: ['bbbbbb'], remarks: 'Remarks' },
  ],
  ['a deleted section', DRAFT.replace(/=== aaaaaa[^=]*/, ''), { deleted: ['aaaaaa'] }],
  ['a mistyped ID', DRAFT.replace('aaaaaa', 'aaaaab'), { problem: 'No finding has the ID aaaaab.' }],
  [
    'a copied section',
    DRAFT.replace('bbbbbb', 'aaaaaa'),
    { problem: 'The line "=== aaaaaa" is there twice.' },
  ],
  ['no title', DRAFT.replace(' Another', ''), { problem: 'The finding bbbbbb has no title.' }],
  ['no dividers', 'Just words', { problem: 'The text has no line that starts with ===.' }],
] as const)('%s', ([, text, expected]) => {
  expect(readDraft(text, FINDINGS)).toMatchObject(expected);
});
