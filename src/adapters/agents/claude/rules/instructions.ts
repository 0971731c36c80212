// CLAUDE.md and its relatives, gathered into one file for a run that loads no project settings.
// Claude Code would load a nested file, or a rule with `paths:`, on meeting a file that it covers. It does not do so
// for an added folder, so these are given from the start, each under a heading that says where it applies.
import { writeFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { decodeSettingsText } from '../../../../core/settings/index.ts';
import { singleLine } from '../../../../system/text.ts';
import { expandHome } from '../../../../system/user-directories.ts';
import { splitFrontMatter } from './front-matter.ts';
import type { QuotableReader } from './quotable-files.ts';
import type { RuleSource } from './sources.ts';

export interface InstructionFile {
  source: RuleSource;
  path: string;
  /** The folder that it is about. Empty for the whole repository. */
  folder: string;
  /** Nothing that a branch holds chose it, so it may link to and import files outside its checkout. */
  isUsers: boolean;
  /** It may be a link to a file outside its checkout. */
  mayLeave: boolean;
}

interface Section {
  heading: string;
  text: string;
  isScoped: boolean;
}

/** In characters. Further instructions that apply only to some files are listed, and read when they are needed. */
const MOST_SCOPED_TEXT = 40_000;
const DEEPEST_IMPORT = 5;
const CODE = /^(```|~~~).*?^\1|`[^`\n]*`/gms;
const IMPORT = /(?<=^|\s)@((?:\\ |[^\s#])+)/g;
const TOP_FILES = ['CLAUDE.md', '.claude/CLAUDE.md', 'CLAUDE.local.md'];
const OPENING =
  "# The project's instructions\n\nPaths in them start from your working directory. " +
  'Where a heading names files, its instructions apply only to those files.';

/** The instruction files that a checkout may have, the general ones first. */
export async function listInstructionPaths(source: RuleSource): Promise<{ path: string; folder: string }[]> {
  const [rules, tracked] = await Promise.all([source.list('.claude/rules'), source.findInstructions()]);
  const folderOf = (path: string): string => path.replace(/(^|\/)(\.claude\/.*|[^/]*)$/, '');
  // Git does not track a CLAUDE.local.md, so one is looked for wherever there are other instructions.
  const local = tracked.map((path) => posix.join(folderOf(path), 'CLAUDE.local.md'));
  const paths = new Set([
    ...TOP_FILES,
    ...rules.filter((path) => path.endsWith('.md')),
    ...tracked,
    ...local,
  ]);
  return [...paths].map((path) => ({ path, folder: folderOf(path) }));
}

/**
 * Writes `CLAUDE.md` into `folder`. Each entry of `files` lists the versions of one file, of which the first that can
 * be read is used. False if there are no instructions.
 */
export async function writeInstructions(
  folder: string,
  files: readonly (readonly InstructionFile[])[],
  read: QuotableReader,
): Promise<boolean> {
  const blocks: string[] = [];
  let scopedText = 0;
  for (const versions of files) {
    const section = await readSection(versions, read);
    if (section === null) continue;
    const { heading, text, isScoped } = section;
    if (isScoped && scopedText + text.length > MOST_SCOPED_TEXT) {
      const copy = join(folder, `instructions-${blocks.length}.md`);
      await writeFile(copy, text);
      blocks.push(`## ${heading}\n\nBefore you change or judge such a file, read ${copy}`);
    } else {
      if (isScoped) scopedText += text.length;
      blocks.push(`## ${heading}\n\n${text}`);
    }
  }
  if (blocks.length > 0) await writeFile(join(folder, 'CLAUDE.md'), [OPENING, ...blocks].join('\n\n'));
  return blocks.length > 0;
}

async function readSection(
  versions: readonly InstructionFile[],
  read: QuotableReader,
): Promise<Section | null> {
  for (const file of versions) {
    const found = await read(file.source, file.path, file.mayLeave);
    if (found === null) continue;
    const { fields, body } = await splitFrontMatter(decodeSettingsText(found.bytes));
    if (body.trim() === '') continue;
    const patterns = [fields.paths].flat().filter((pattern) => typeof pattern === 'string');
    const limits = [
      file.folder !== '' && `under ${file.folder}/`,
      patterns.length > 0 && `that match ${patterns.join(', ')}`,
    ].filter(Boolean);
    const scope = limits.length > 0 ? `, only for files ${limits.join(' ')}` : '';
    const imports = await readImports(file, body, read, new Set([file.path]));
    const text = [body.trim(), ...imports].join('\n\n');
    return { heading: singleLine(file.path + scope), text, isScoped: limits.length > 0 };
  }
  return null;
}

/** The files that `text` names as `@path`, and those that they name. A word such as `@alice` names no file. */
async function readImports(
  file: InstructionFile,
  text: string,
  read: QuotableReader,
  seen: Set<string>,
  depth = 1,
): Promise<string[]> {
  const blocks: string[] = [];
  for (const [, written = ''] of depth > DEEPEST_IMPORT ? [] : text.replace(CODE, '').matchAll(IMPORT)) {
    const target = expandHome(written.replaceAll('\\ ', ' ').replace(/[.,;:)]+$/, ''));
    const path = posix.isAbsolute(target) ? target : posix.join(posix.dirname(file.path), target);
    if (target === '' || seen.has(path)) continue;
    seen.add(path);
    const found = await read(file.source, path, file.isUsers);
    if (found === null || found.bytes.includes(0)) continue;
    const imported = decodeSettingsText(found.bytes);
    blocks.push(`### ${singleLine(path)}, which ${singleLine(file.path)} imports\n\n${imported.trim()}`);
    blocks.push(...(await readImports({ ...file, path }, imported, read, seen, depth + 1)));
  }
  return blocks;
}
