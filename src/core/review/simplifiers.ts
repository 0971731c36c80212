// The agents that propose simpler code for a commit, and how their edits are applied.
import { settleAll } from '../../system/settle-all.ts';
import * as z from 'zod';
import { readTextBlob } from '../../git/blobs.ts';
import { addedLines, type Diff, type FileDiff } from '../../git/diff.ts';
import { changeTree, storeEdit, type TreeChange } from '../../git/trees.ts';
import { plural } from '../../system/text.ts';
import { askPanelAgent, type ReviewPanel } from './panel.ts';
import { isGeneratedFile } from './path-kinds.ts';

const SIMPLIFY_RULES = `You can read and search the repository, which is your working directory and holds the code after the change. You cannot edit or run anything: you propose edits, and they are applied for you with no further discussion.

So propose only what the author would accept at a glance. Behaviour must stay exactly the same, including errors, the order of side effects and public names. Keep to the lines that this change added, since an edit that alters any other is skipped, and to the style of the code around them. Do not reformat, fix bugs or trade clarity for fewer lines.

Each edit is applied or skipped by itself, and has to leave the code working by itself. \`old_text\` is copied exactly from the file, without the diff's numbers and signs, and occurs in the file once. If the change is already simple, the right answer is an empty list.`;

const SIMPLIFIER_FOCUS = {
  reuse: `Find new code that repeats what the repository, its declared dependencies or the standard library already provide. Search by behaviour as well as by name. Read the existing function before you rely on it: it must treat empty and invalid input the same way, and be reachable from this file.`,

  quality: `Find new code that is harder to read than it needs to be: state that could be derived, nesting that an early return removes, near copies of one block, a wrapper or parameter that adds nothing, code that cannot be reached, a misleading local name, a comment that only repeats the code.`,

  efficiency: `Find needless work in the new code: a value computed or fetched again in a loop, a linear search inside a loop, independent requests awaited in turn, everything loaded to use one part. Propose an edit only where the input can be large or the path is hot, and the result is as easy to read.`,
} as const;

const editSchema = z.object({
  file: z.string().min(1).describe('From the top of the repository.'),
  old_text: z.string().min(1),
  new_text: z.string(),
  reason: z.string().describe('Why this is simpler, in one sentence.'),
});

const answerSchema = z.object({ edits: z.array(editSchema) });

export type ProposedEdit = z.infer<typeof editSchema> & { simplifier: string };

/** Three agent runs are out of proportion for this many lines, or fewer. */
const A_FEW_LINES = 5;

/** Why the change is not worth simplifying, or null if it is. Only the lines that an edit could reach count. */
export function whyNotSimplify(files: readonly FileDiff[]): string | null {
  const lines = files.filter(isEditable).reduce((sum, { added }) => sum + added, 0);
  return lines > A_FEW_LINES
    ? null
    : `the change adds ${lines === 0 ? 'no source line' : `only ${plural(lines, 'line')}`}`;
}

/** Runs the simplifiers at once. They vouch for nothing, so one that fails costs only its suggestions. */
export async function proposeEdits(panel: ReviewPanel): Promise<ProposedEdit[]> {
  const proposals = Object.entries(SIMPLIFIER_FOCUS).map(async ([simplifier, focus]) => {
    const title = `${simplifier} simplifier`;
    const question = { title, instructions: [focus, SIMPLIFY_RULES], answer: answerSchema };
    const outcome = await askPanelAgent(panel, { ...question, role: 'simplifier' });
    if (outcome.ok) return outcome.value.edits.map((each) => ({ ...each, simplifier }));
    panel.project.ui.warn(`The ${title} failed twice, because ${outcome.reason}`);
    return [];
  });
  return (await settleAll(proposals)).flat();
}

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
  const signed = (sign: string, text: string): string =>
    text && `\n${text.trimEnd()}`.replaceAll('\n', `\n  ${sign} `);
  return `${file}: ${reason} (${simplifier})${signed('-', old_text)}${signed('+', new_text)}`;
}

function isEditable({ path, mode, isBinary }: FileDiff): boolean {
  // A name that is not UTF-8 cannot be written back as it was.
  return mode.startsWith('100') && !isBinary && !isGeneratedFile(path) && !path.includes('\uFFFD');
}

/** Where the edit goes, or why it cannot. */
function locateEdit(edit: ProposedEdit, content: string, file: FileDiff, taken: Span[]): Span | string {
  const inFileStyle = (text: string): string =>
    content.includes('\r\n') ? text.replace(/\r?\n/g, '\r\n') : text;
  const [old, replacement] = [inFileStyle(edit.old_text), inFileStyle(edit.new_text)];
  const start = content.indexOf(old);
  const end = start + old.length;
  if (old === replacement) return 'it changes nothing';
  if (start === -1) return 'its text is not in the file';
  if (content.includes(old, start + 1)) return 'its text is in the file more than once';
  if (taken.some((span) => start < span.end && span.start < end)) return 'it overlaps an earlier edit';

  const span = { start, end, replacement };
  const changed = new Set(addedLines(file).map(({ line }) => line));
  const isWithinChange = keepsOtherLines(content, replaceSpans(content, [...taken, span]), changed);
  return isWithinChange ? span : 'it is outside the changed lines';
}

/**
 * Whether `after` differs from `before` only where the `changed` lines were. An edit may quote other lines to be unique,
 * so it is judged by its effect: each run of other lines has to be there still, whole and in order.
 */
export function keepsOtherLines(before: string, after: string, changed: ReadonlySet<number>): boolean {
  // With a newline before each line and after the last, a run can match only whole lines.
  const runs = ['\n'];
  for (const [index, line] of before.split('\n').entries()) {
    if (!changed.has(index + 1)) runs.push(`${runs.pop() ?? ''}${line}\n`);
    else if (runs.length === 1 || runs.at(-1) !== '\n') runs.push('\n');
  }
  const text = `\n${after}\n`;
  const [first = '', ...middle] = runs;
  const last = middle.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let position = first.length - 1;
  for (const run of middle) {
    const found = text.indexOf(run, position);
    if (found === -1) return false;
    position = found + run.length - 1;
  }
  return text.endsWith(last) && text.length - last.length >= position;
}

function replaceSpans(content: string, spans: readonly Span[]): string {
  let text = content;
  for (const { start, end, replacement } of spans.toSorted((a, b) => b.start - a.start))
    text = text.slice(0, start) + replacement + text.slice(end);
  return text;
}
