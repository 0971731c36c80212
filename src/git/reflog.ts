import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readText, unlessMissing } from '../system/files.ts';
import { linesOf } from '../system/text.ts';
import { usesReftable } from './ref-storage.ts';
import { gitLines, tryGit } from './run.ts';
import type { ReflogEntry } from './write-refs.ts';

const LINE = /^\S+ (\S+) ([^\t]*?) ?<([^\t]*)> (\d+) ([+-]\d+)(?:\t(.*))?$/s;

/** Oldest first. Empty where git keeps no log of the ref. It starts git only for a reftable. */
export async function readReflog(gitDir: string, ref: string): Promise<ReflogEntry[]> {
  if (usesReftable(gitDir)) return parseReflog(await askForReflog(gitDir, ref));
  return parseReflog((await readText(reflogFile(gitDir, ref))) ?? '');
}

/** The name that a branch had before, if this entry of its log is git's note of a rename. */
export function formerNameIn({ message }: Pick<ReflogEntry, 'message'>): string | undefined {
  return /^Branch: renamed refs\/heads\/(\S+) to /.exec(message)?.[1];
}

/** A ref's log in the format of git's reflog files, whichever storage holds it. Empty if it has none. */
export async function exportReflog(gitDir: string, ref: string): Promise<Buffer> {
  if (usesReftable(gitDir)) return Buffer.from(await askForReflog(gitDir, ref));
  return (await unlessMissing(readFile(reflogFile(gitDir, ref)))) ?? Buffer.alloc(0);
}

/** Whether the ref has ever pointed at the commit, as far back as its log goes. */
export async function reflogHasCommit(cwd: string, ref: string, commit: string): Promise<boolean> {
  return (await gitLines(cwd, ['rev-list', '--walk-reflogs', ref, '--'])).includes(commit);
}

/** Whether a remote-tracking ref began with a push from this repository, and not with a fetch. */
export async function wasCreatedByPush(cwd: string, ref: string): Promise<boolean> {
  const { stdout } = await tryGit(cwd, ['log', '--walk-reflogs', '--format=%gs', ref, '--']);
  return linesOf(stdout).at(-1) === 'update by push';
}

export function parseReflog(text: string): ReflogEntry[] {
  return linesOf(text).flatMap((line) => {
    const [, commit, name = '', email = '', seconds, zone = '', message = ''] = LINE.exec(line) ?? [];
    if (commit === undefined) return [];
    return [{ commit, name, email, at: new Date(Number(seconds) * 1000), zone, message }];
  });
}

/** Where the log is, unless the repository uses a reftable. */
export function reflogFile(gitDir: string, ref: string): string {
  return join(gitDir, 'logs', ref);
}

async function askForReflog(gitDir: string, ref: string): Promise<string> {
  const format = ['--no-show-signature', '--date=raw', '--format=%H%x00%gn <%ge>%x00%gD%x00%gs'];
  const args = ['log', '--walk-reflogs', '--ignore-missing', ...format, '--end-of-options', ref, '--'];
  const lines = await gitLines(gitDir, args, { env: { GIT_DIR: gitDir } });
  const entries = lines.toReversed().map((line, index, all) => {
    const [commit = '', person = '', selector = '', message = ''] = line.split('\0');
    const from = all[index - 1]?.split('\0')[0] ?? '0'.repeat(commit.length);
    return `${from} ${commit} ${person} ${/@\{(.*)\}$/.exec(selector)?.[1] ?? ''}\t${message}\n`;
  });
  return entries.join('');
}
