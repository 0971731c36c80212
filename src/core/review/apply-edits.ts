import { readTextBlob } from '../../git/blobs.ts';
import type { Diff, FileDiff } from '../../git/diff.ts';
import { changeTree, storeEdit, type TreeChange } from '../../git/trees.ts';
import { isGeneratedFile } from './path-kinds.ts';
import type { ProposedEdit } from './simplifiers.ts';

export interface EditedTree {
  tree: string;
  applied: ProposedEdit[];
  skipped: { edit: ProposedEdit; why: string }[];
}

interface Span {
  start: number;
  end: number;
  replacement: string;
}

/**
 * Applies edits one at a time to the tree that the diff leads to. No file on disk is involved, so an edit can reach
 * nothing but a regular file of the diff. `busy` files have other changes on disk, which an edit must not mix with.
 */
export async function applyEdits(
  cwd: string,
  diff: Diff,
  edits: readonly ProposedEdit[],
  busy: ReadonlySet<string>,
): Promise<EditedTree> {
  const result: EditedTree = { tree: diff.to, applied: [], skipped: [] };
  const changes: TreeChange[] = [];
  for (const path of new Set(edits.map(({ file }) => file))) {
    const file = diff.files.find((each) => each.path === path);
    const content = file && isEditable(file) ? await readTextBlob(cwd, file.object) : null;
    const spans: Span[] = [];
    for (const edit of edits.filter((each) => each.file === path)) {
      let found: Span | string;
      if (file === undefined) found = 'the file is not part of this change';
      else if (content === null) found = 'it is not a plain source file';
      else if (busy.has(path)) found = 'the file has other changes that are not part of this commit';
      else found = locateEdit(edit, content, file, spans);

      if (typeof found === 'string') result.skipped.push({ edit, why: found });
      else {
        spans.push(found);
        result.applied.push(edit);
      }
    }
    if (file === undefined || content === null || spans.length === 0) continue;
    changes.push(await storeEdit(cwd, file, replaceSpans(content, spans)));
  }
  return changes.length === 0 ? result : { ...result, tree: await changeTree(cwd, diff.to, changes) };
}

export function describeEdit({ file, simplifier, reason, old_text, new_text }: ProposedEdit): string {
  const lines = (text: string): string[] => (text === '' ? [] : text.trimEnd().split('\n'));
  return [
    `${file}: ${reason} (${simplifier})`,
    ...lines(old_text).map((line) => `  - ${line}`),
    ...lines(new_text).map((line) => `  + ${line}`),
  ].join('\n');
}

function isEditable({ path, mode, isBinary }: FileDiff): boolean {
  // A name that is not UTF-8 cannot be written back as it was.
  return mode.startsWith('100') && !isBinary && !isGeneratedFile(path) && !path.includes('\uFFFD');
}

/** Where the edit goes, or why it cannot. */
function locateEdit(
  edit: ProposedEdit,
  content: string,
  file: FileDiff,
  taken: readonly Span[],
): Span | string {
  const inFileStyle = (text: string): string =>
    content.includes('\r\n') ? text.replace(/\r?\n/g, '\r\n') : text;
  const [old, replacement] = [inFileStyle(edit.old_text), inFileStyle(edit.new_text)];
  const start = content.indexOf(old);
  const end = start + old.length;
  if (old === replacement) return 'it changes nothing';
  if (start === -1) return 'its text is not in the file';
  if (content.includes(old, start + 1)) return 'its text is in the file more than once';
  if (taken.some((span) => start < span.end && span.start < end)) return 'it overlaps an earlier edit';

  const lineAt = (offset: number): number => content.slice(0, offset).split('\n').length;
  const [first, last] = [lineAt(start), lineAt(end - 1)];
  const isInDiff = file.hunks.some(({ lines }) =>
    lines.some(({ newLine }) => newLine !== null && first <= newLine && newLine <= last),
  );
  return isInDiff ? { start, end, replacement } : 'it is outside the changed lines';
}

function replaceSpans(content: string, spans: readonly Span[]): string {
  return spans
    .toSorted((a, b) => b.start - a.start)
    .reduce(
      (text, { start, end, replacement }) => text.slice(0, start) + replacement + text.slice(end),
      content,
    );
}
