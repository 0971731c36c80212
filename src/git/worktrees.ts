import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { hasCode } from '../system/errors.ts';
import { exists } from '../system/files.ts';
import { retry } from '../system/retry.ts';
import { isSettingOn } from './config.ts';
import { isInternalLockReason } from './internal-worktrees.ts';
import { findGitOperation, type GitOperation } from './operation-in-progress.ts';
import { askRefFiles, requireUsual } from './ref-files.ts';
import type { Repository } from './repository.ts';
import { git } from './run.ts';
import { findFolderFault, readBackLink, type FolderFault } from './worktree-links.ts';

export interface Worktree {
  path: string;
  /** Null when detached. In the middle of a rebase it is the branch being rebased. */
  branch: string | null;
  /** Null before the first commit. */
  head: string | null;
  isMain: boolean;
  /** No folder at `path` is this worktree, so nothing there may be read, changed or moved. */
  isMissing: boolean;
  /** Why it is missing. */
  fault: FolderFault | null;
  /** The reason it is locked, which may be empty. Null if it is not. */
  lock: string | null;
  operation: GitOperation['name'] | null;
}

/** What git records of a worktree. The first of a list is the main one, even in a bare repository. */
interface WorktreeEntry extends Pick<Worktree, 'path' | 'head' | 'lock'> {
  ref: string | null;
  isBare: boolean;
}

/** Every checkout, whichever tool made it, but for wtx's own. The main one comes first; a bare repository has none. */
export async function listWorktrees(repo: Repository): Promise<Worktree[]> {
  const entries = readEntriesFromFiles(repo) ?? (await askForEntries(repo));
  const shown = entries.filter(({ isBare, lock }) => !isBare && !isInternalLockReason(lock));
  return Promise.all(shown.map((entry) => toWorktree(repo, entry, entry === entries[0])));
}

/** What `askForEntries` would give, for an ordinary clone. Null if git has to be asked. */
function readEntriesFromFiles({ commonDir, config }: Repository): WorktreeEntry[] | null {
  // With settings for each worktree, those that were read may not be the main one's.
  if (basename(commonDir) !== '.git' || config.has('extensions.worktreeconfig')) return null;
  if (config.get('core.bare') !== 'false') return null;
  return askRefFiles(commonDir, (files) => {
    const entryOf = (gitDir: string, path: string, lock: string | null): WorktreeEntry => {
      const { ref, commit } = files.head(gitDir);
      return { path, ref, head: commit, lock, isBare: false };
    };
    const parent = join(commonDir, 'worktrees');
    const linked = (existsSync(parent) ? readdirSync(parent) : []).map((name) => {
      const adminDir = join(parent, name);
      const link = readBackLink(adminDir) ?? '';
      requireUsual(isAbsolute(link) && link.endsWith('/.git'));
      const lockFile = join(adminDir, 'locked');
      const lock = existsSync(lockFile) ? readFileSync(lockFile, 'utf8').trim() : null;
      return entryOf(adminDir, link.slice(0, -'/.git'.length), lock);
    });
    const ignoresCase = isSettingOn(config, 'core.ignorecase');
    const sortKey = ({ path }: WorktreeEntry): Buffer =>
      Buffer.from(ignoresCase ? path.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : path);
    linked.sort((a, b) => Buffer.compare(sortKey(a), sortKey(b)));
    return [entryOf(commonDir, dirname(commonDir), null), ...linked];
  });
}

async function askForEntries({ commonDir }: Repository): Promise<WorktreeEntry[]> {
  const list = (): Promise<string> => git(commonDir, ['worktree', 'list', '--porcelain', '-z']);
  // Git fails if it reads an entry in the instant that another git is writing it.
  const output = await retry(list, (error) => hasCode(error, 'git_failed'), [0]);
  return output.split('\0\0').filter(Boolean).map(parseEntry);
}

function parseEntry(text: string): WorktreeEntry {
  const fields = new Map(
    text.split('\0').map((line) => {
      const [key = '', ...value] = line.split(' ');
      return [key, value.join(' ')];
    }),
  );
  const head = fields.get('HEAD') ?? '0';
  return {
    path: fields.get('worktree') ?? '',
    ref: fields.get('branch') ?? null,
    head: /^0+$/.test(head) ? null : head,
    lock: fields.get('locked') ?? null,
    isBare: fields.has('bare'),
  };
}

async function toWorktree(repo: Repository, entry: WorktreeEntry, isMain: boolean): Promise<Worktree> {
  // For a submodule, git names the git directory where the checkout belongs.
  const path = isMain ? repo.mainPath : entry.path;
  const fault = isMain ? await faultOfMain(path) : findFolderFault(repo.commonDir, path);
  const operation = fault === null ? await findGitOperation(path) : null;
  return {
    path,
    branch: entry.ref?.replace(/^refs\/heads\//, '') ?? operation?.branch ?? null,
    head: entry.head,
    isMain,
    isMissing: fault !== null,
    fault,
    lock: entry.lock,
    operation: operation?.name ?? null,
  };
}

async function faultOfMain(path: string): Promise<FolderFault | null> {
  return (await exists(join(path, '.git'))) ? null : 'gone';
}
