import type { Variables } from '../system/child-environment.ts';
import { decodeText } from '../system/decode-text.ts';
import { countLineBreaks, joinTruncated } from '../system/text.ts';
import { gitList } from './run.ts';
import { MOST_FILE_BYTES, readBlobSizes, streamBlobs, type BlobSource } from './stream-blobs.ts';
import { compareTexts, type NumberedText } from './text-patches.ts';
import { SUBMODULE_MODE } from './trees.ts';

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
  oldObject: string;
  /** Why its lines are not in `hunks`. Whoever checks a diff names such a file to the person. */
  unread: UnreadReason | null;
  isBinary: boolean;
  added: number;
  removed: number;
  hunks: Hunk[];
}

export type UnreadReason = 'binary' | 'large_file' | 'large_change' | 'denied';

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

/** These keep memory flat, whatever the change holds. docs/reference/secrets.md states them. */
const MOST_IN_ONE_PATCH = 2_000_000;
const MOST_IN_ALL_PATCHES = { characters: 8_000_000, lines: 200_000 };

const UNREAD_WORDS: Readonly<Record<UnreadReason, string>> = {
  binary: 'binary',
  large_file: `over ${MOST_FILE_BYTES / 1_000_000} MB`,
  large_change: 'too much changed',
  denied: 'a deny rule covers it',
};

/** What changed between two trees or commits, line by line. No attribute, setting or diff driver has a say. */
export async function readDiff(cwd: string, from: string, to: string, objects?: Variables): Promise<Diff> {
  const files = await listChangedFiles({ cwd, objects }, from, to);
  await readHunks({ cwd, objects }, files);
  return { from, to, files };
}

/** Why a file was not read, such as "over 10 MB". Empty if it was read. */
export function describeUnread({ unread }: Pick<FileDiff, 'unread'>): string {
  return unread ? UNREAD_WORDS[unread] : '';
}

/** Such as "logo.png (binary), dump.csv (over 10 MB)". */
export function listUnread(files: readonly Pick<FileDiff, 'path' | 'unread'>[]): string {
  return joinTruncated(files.map((file) => `${file.path} (${describeUnread(file)})`));
}

/** Whether a side of a change has content: a file or a link, and not a submodule or nothing. */
export function isBlobMode(mode: string): boolean {
  return /^1[02]0/.test(mode);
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

async function listChangedFiles({ cwd, objects }: BlobSource, from: string, to: string): Promise<FileDiff[]> {
  // The summary goes unused, but makes a partial clone fetch all missing blobs at once.
  const format = ['-r', '-z', '--raw', '--shortstat', '--find-renames', '--no-abbrev'];
  const command = ['-c', `core.bigFileThreshold=${MOST_FILE_BYTES}`, 'diff-tree', '--ignore-submodules=none'];
  const args = [...command, ...format, '--end-of-options', from, to, '--'];
  const fields = (await gitList(cwd, args, { env: objects })).reverse();
  const files: FileDiff[] = [];
  for (let record = fields.pop(); record?.startsWith(':'); record = fields.pop()) {
    const [oldMode = '', mode = '', oldObject = '', object = '', score = ''] = record.slice(1).split(' ');
    const status = STATUSES[score.charAt(0)] ?? 'modified';
    const oldPath = fields.pop() ?? '';
    const path = status === 'renamed' ? (fields.pop() ?? '') : oldPath;
    const noLines = { unread: null, isBinary: false, added: 0, removed: 0, hunks: [] };
    files.push({ path, oldPath, status, mode, oldMode, object, oldObject, ...noLines });
  }
  return files;
}

/** Fills in the files' lines. The smallest changes come first, so that bulky data cannot crowd out code. */
async function readHunks(source: BlobSource, files: readonly FileDiff[]): Promise<void> {
  const changed = files.filter(({ object, oldObject }) => object !== oldObject);
  const blobs = changed.flatMap(sidesOf).filter(({ mode }) => isBlobMode(mode));
  const sizes = await readBlobSizes(
    source,
    blobs.map(({ object }) => object),
  );
  const sizeOf = (object: string): number => sizes.get(object) ?? 0;
  const growth = (file: FileDiff): number => Math.abs(sizeOf(file.object) - sizeOf(file.oldObject));
  for (const file of changed) {
    if (sizeOf(file.status === 'deleted' ? file.oldObject : file.object) > MOST_FILE_BYTES)
      file.unread = 'large_file';
  }
  const ordered = changed.filter(({ unread }) => !unread).sort((a, b) => growth(a) - growth(b));
  if (ordered.length === 0) return;

  const room = { ...MOST_IN_ALL_PATCHES };
  await compareTexts(textsOf(source, ordered, sizeOf), MOST_IN_ONE_PATCH, (pair, patch) => {
    const file = ordered[pair];
    if (file === undefined || file.unread) return;
    const lineCount = patch === null ? Infinity : countLineBreaks(patch);
    if (patch === null || patch.length > room.characters || lineCount > room.lines) {
      file.unread = 'large_change';
      return;
    }
    room.characters -= patch.length;
    room.lines -= lineCount;
    file.hunks = parseHunks(patch);
    const lines = file.hunks.flatMap((hunk) => hunk.lines);
    file.added = lines.filter(({ oldLine }) => oldLine === null).length;
    file.removed = lines.filter(({ newLine }) => newLine === null).length;
  });
}

/** Marks the files that turn out to be binary. Text that replaces a binary or a huge file reads as all new. */
async function* textsOf(
  source: BlobSource,
  files: readonly FileDiff[],
  sizeOf: (object: string) => number,
): AsyncGenerator<NumberedText> {
  const sides = files.flatMap((file, pair) => sidesOf(file).map((side) => ({ ...side, file, pair })));
  for (const { pair, side, object } of sides.filter(({ mode }) => mode === SUBMODULE_MODE))
    yield { pair, side, text: `Subproject commit ${object}\n` };
  const blobs = sides.filter(({ mode, object }) => isBlobMode(mode) && sizeOf(object) <= MOST_FILE_BYTES);
  for await (const [{ file, pair, side }, bytes] of streamBlobs(source, blobs)) {
    const text = decodeText(bytes);
    if (text !== null) yield { pair, side, text };
    else if (side === 'new' || file.status === 'deleted') [file.unread, file.isBinary] = ['binary', true];
  }
}

export function sidesOf(
  file: FileDiff,
): { side: 'old' | 'new'; path: string; mode: string; object: string }[] {
  return [
    { side: 'old', path: file.oldPath, mode: file.oldMode, object: file.oldObject },
    { side: 'new', path: file.path, mode: file.mode, object: file.object },
  ];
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
