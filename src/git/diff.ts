import type { Variables } from '../system/child-environment.ts';
import { git } from './run.ts';

export interface Diff {
  /** The trees or commits compared. */
  from: string;
  to: string;
  files: FileDiff[];
}

export interface FileDiff {
  path: string;
  /** Differs from `path` only for a rename. */
  oldPath: string;
  status: 'added' | 'deleted' | 'modified' | 'renamed';
  /** Git's, such as `100644`. A deleted file has `000000`. */
  mode: string;
  oldMode: string;
  /** The ID of its new content. */
  object: string;
  isBinary: boolean;
  added: number;
  removed: number;
  hunks: Hunk[];
}

interface Hunk {
  header: string;
  lines: DiffLine[];
}

/** An added line has no old number, a removed one no new number, and an unchanged one has both. */
export interface DiffLine {
  oldLine: number | null;
  newLine: number | null;
  text: string;
}

const STATUSES: Readonly<Record<string, FileDiff['status']>> = { A: 'added', D: 'deleted', R: 'renamed' };

/** What changed between two trees or commits, line by line. No setting or diff driver of the user's has a say. */
export async function readDiff(cwd: string, from: string, to: string, objects?: Variables): Promise<Diff> {
  const format = ['-r', '-z', '--raw', '--patch', '--find-renames', '--no-abbrev'];
  const plain = ['--no-ext-diff', '--no-textconv', '--ignore-submodules=none', '--submodule=short'];
  const args = ['diff-tree', ...format, ...plain, '--end-of-options', from, to, '--'];
  const output = await git(cwd, args, { env: { ...objects, GIT_DIFF_OPTS: undefined } });
  return { from, to, files: parseDiff(output) };
}

export function changedLineCount(files: readonly FileDiff[]): number {
  return files.reduce((sum, { added, removed }) => sum + added + removed, 0);
}

export function addedLines({ hunks }: FileDiff): { line: number; text: string }[] {
  return hunks
    .flatMap(({ lines }) => lines)
    .flatMap(({ oldLine, newLine, text }) =>
      oldLine === null && newLine !== null ? [{ line: newLine, text }] : [],
    );
}

/** Both names of a renamed file. */
export function pathsInDiff(files: readonly FileDiff[]): string[] {
  return [...new Set(files.flatMap(({ path, oldPath }) => [path, oldPath]))];
}

/** Names come from the raw records, which quote nothing. The patches follow them in the same order. */
function parseDiff(output: string): FileDiff[] {
  const end = output.indexOf('\0\0');
  if (end === -1) return [];
  const fields = output.slice(0, end).split('\0').reverse();
  const patches = output.slice(end + 2).split('\ndiff --git ');
  const files: FileDiff[] = [];
  for (let record = fields.pop(); record !== undefined; record = fields.pop()) {
    const [oldMode = '', mode = '', , object = '', score = ''] = record.slice(1).split(' ');
    const status = STATUSES[score.charAt(0)] ?? 'modified';
    const oldPath = fields.pop() ?? '';
    const path = status === 'renamed' ? (fields.pop() ?? '') : oldPath;
    // A file that became a link is shown as a removal and an addition.
    const own = patches.splice(0, score === 'T' ? 2 : 1);
    const hunks = own.flatMap(parseHunks);
    const lines = hunks.flatMap((hunk) => hunk.lines);
    files.push({
      path,
      oldPath,
      status,
      mode,
      oldMode,
      object,
      hunks,
      isBinary: own.some((patch) => patch.includes('\nBinary files ')),
      added: lines.filter(({ oldLine }) => oldLine === null).length,
      removed: lines.filter(({ newLine }) => newLine === null).length,
    });
  }
  return files;
}

/** The hunks of one file's patch, from git or from a forge. Anything before the first is passed over. */
export function parseHunks(patch: string): Hunk[] {
  return `\n${patch}`
    .split('\n@@ ')
    .slice(1)
    .map((text) => {
      const [header = '', ...body] = text.split('\n');
      const [, oldStart, oldCount = 1, newStart, newCount = 1] =
        /^-(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))?/.exec(header) ?? [];
      let [oldLine, newLine] = [Number(oldStart), Number(newStart)];
      const [oldEnd, newEnd] = [oldLine + Number(oldCount), newLine + Number(newCount)];
      const lines: DiffLine[] = [];
      for (const line of body) {
        if (oldLine >= oldEnd && newLine >= newEnd) break;
        if (line.startsWith('\\')) continue;
        lines.push({
          oldLine: line.startsWith('+') ? null : oldLine++,
          newLine: line.startsWith('-') ? null : newLine++,
          text: line.slice(1),
        });
      }
      return { header: `@@ ${header}`, lines };
    });
}
