// Where a run's rules come from: checkouts on disk, and the base branch as git has it.
import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, posix, resolve } from 'node:path';
import { baseRefNames, defaultBranch } from '../../../../core/branches/index.ts';
import type { AgentScope } from '../../../../core/contracts/index.ts';
import { listFilesInCommit, readBlob } from '../../../../git/blobs.ts';
import { findTrackedFiles } from '../../../../git/list-files.ts';
import { listRefs } from '../../../../git/refs.ts';
import type { Repository } from '../../../../git/repository.ts';
import { isPlaceholderFolder } from '../../../../git/special-files.ts';
import { hasCode } from '../../../../system/errors.ts';
import { exists, unlessMissing } from '../../../../system/files.ts';
import { abbreviateHome } from '../../../../system/user-directories.ts';

/** Paths are relative to the source's top. */
export interface RuleSource {
  /** Null for a commit. */
  folder: string | null;
  /** How messages call one of its files. */
  nameOf(path: string): string;
  /** Null if there is no such file. Throws if it is there and cannot be read. */
  read(path: string): Promise<RuleFile | null>;
  /** The files below a folder, at any depth. */
  list(folder: string): Promise<string[]>;
  /** The instruction files that git tracks, at any depth. */
  findInstructions(): Promise<string[]>;
}

export interface RuleFile {
  bytes: Buffer;
  /** Where it really is, links followed. Relative for a file of a commit. */
  realPath: string;
}

export interface RuleSources {
  /** The user's own Claude Code folder. */
  user: RuleSource & { folder: string };
  /** Null outside a repository. In a bare one, it is the folder that holds the repository. */
  main: RuleSource | null;
  /** The base branch. It stands in for a bare repository's main checkout, and has the rules that a branch removed. */
  base: RuleSource | null;
  /** The checkout that the agent works in. Null if that is the main checkout, or holds someone else's code. */
  branch: RuleSource | null;
}

export interface RunPlace {
  cwd: string;
  foreign?: boolean;
}

const LARGEST_FILE = 1024 * 1024;
const INSTRUCTION_NAMES = ['CLAUDE.md', 'CLAUDE.local.md', '.claude/rules/**/*.md'];
const INSTRUCTION_PATH = /(^|\/)(CLAUDE(\.local)?\.md|\.claude\/rules\/.*\.md)$/;
const SKIPPED_FOLDERS = new Set(['.git', 'node_modules', '.venv', '__pycache__']);

export async function findRuleSources(scope: AgentScope, { cwd, foreign }: RunPlace): Promise<RuleSources> {
  const { repo } = scope;
  const chosen = process.env.CLAUDE_CONFIG_DIR;
  return {
    user: folderSource(chosen ? resolve(chosen) : join(homedir(), '.claude')),
    main: repo ? folderSource(repo.mainPath, !repo.isBare) : null,
    base: repo ? await baseSource(repo, scope.settings.workflow.base_branch) : null,
    branch: foreign || cwd === repo?.mainPath ? null : folderSource(cwd, Boolean(repo)),
  };
}

export function folderSource(folder: string, isCheckout = false): RuleSource & { folder: string } {
  return {
    folder,
    nameOf: (path) => abbreviateHome(resolve(folder, path)),
    async read(path) {
      const realPath = await unlessMissing(realpath(resolve(folder, path)));
      if (realPath === null) return null;
      const stats = await stat(realPath);
      // While a sandboxed agent runs, an empty folder holds the place of a settings file that is absent.
      if (isPlaceholderFolder(realPath)) return null;
      // Reading a pipe or a device might never end.
      if (!stats.isFile()) throw new Error('it is not a regular file');
      refuseLargeFile(stats.size);
      return { bytes: await readFile(realPath), realPath };
    },
    list: (below) => listFilesBelow(folder, below, new Set()),
    findInstructions: async () =>
      isCheckout && (await exists(join(folder, '.git'))) ? findTrackedFiles(folder, INSTRUCTION_NAMES) : [],
  };
}

/** Links are followed, since shared rules and skills are usually linked in. `above` ends a loop of them. */
async function listFilesBelow(top: string, folder: string, above: ReadonlySet<string>): Promise<string[]> {
  const real = await unlessMissing(realpath(join(top, folder)));
  if (real === null || above.has(real)) return [];
  const names = ((await unlessMissing(readdir(real))) ?? []).filter((name) => !SKIPPED_FOLDERS.has(name));
  const lists = names.sort().map(async (name) => {
    const path = `${folder}/${name}`;
    // What cannot be examined is listed, so that reading it gives the reason.
    const stats = await stat(join(top, path)).catch(() => null);
    return stats?.isDirectory() ? listFilesBelow(top, path, new Set([...above, real])) : [path];
  });
  return (await Promise.all(lists)).flat();
}

async function baseSource(repo: Repository, configured: string | null): Promise<RuleSource | null> {
  const branch = configured ?? (await defaultBranch(repo).catch(unlessNoBase));
  if (branch === null) return null;
  const names = baseRefNames(repo, branch);
  const refs = await listRefs(repo.commonDir, ...names);
  const [commit] = names.flatMap((name) => refs.find((ref) => ref.name === name)?.commit ?? []);
  if (commit === undefined) return null;
  // Beside a main checkout only the settings are wanted, and a large tree is slow to list.
  const files = await listFilesInCommit(repo.commonDir, commit, repo.isBare ? [] : ['.claude/settings.json']);
  const read = async (path: string, mayFollow = true): Promise<RuleFile | null> => {
    const file = files.find((each) => each.path === path);
    if (file === undefined || (file.isLink && !mayFollow)) return null;
    refuseLargeFile(file.size);
    const bytes = await readBlob(repo.commonDir, file.object);
    return file.isLink
      ? read(posix.join(posix.dirname(path), bytes.toString()), false)
      : { bytes, realPath: path };
  };
  const paths = (wanted: (path: string) => boolean): Promise<string[]> =>
    Promise.resolve(files.map(({ path }) => path).filter(wanted));
  return {
    folder: null,
    nameOf: (path) => `${branch}:${path}`,
    read: (path) => read(path),
    list: (folder) => paths((path) => path.startsWith(`${folder}/`)),
    findInstructions: () => paths((path) => INSTRUCTION_PATH.test(path)),
  };
}

function unlessNoBase(error: unknown): null {
  if (hasCode(error, 'no_base_branch')) return null;
  throw error;
}

function refuseLargeFile(size: number): void {
  if (size > LARGEST_FILE) throw new Error('it is over 1 MB');
}
