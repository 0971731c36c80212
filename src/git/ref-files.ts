// Looks refs up in git's own files. A command asks for a branch's commit a dozen times, each answer has to be fresh,
// and starting git takes thirty times as long as reading it. Whatever is unusual here is left to git.
import { existsSync, lstatSync, readdirSync, readFileSync, statSync, type Dirent } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { unlessAbsent, unlessUnreadable } from '../system/lenient-reads.ts';
import { gitDirOf } from './git-dir.ts';
import type { Ref } from './refs.ts';

/** Of ASCII, which no file system spells in two ways, and without a pattern or a revision's syntax. */
const PLAIN_REF = /^refs\/(heads|remotes)(\/\w[\w+@-]*(\.(?!lock\b)[\w+@-]+)*)+$/;
const OBJECT_ID = /^(?!0+$)([0-9a-f]{40}|[0-9a-f]{64})$/;
/** Git searches a larger file without reading all of it, and is then the quicker. */
const MOST_PACKED_BYTES = 1_000_000;

/** What a checkout's HEAD says. `ref` is null when it is detached, and `commit` before the first commit. */
interface Head {
  ref: string | null;
  commit: string | null;
}

/**
 * Answers one question from the refs of the repository at `cwd`, which is a git directory or the top of a checkout.
 * Null means that only git can answer it.
 */
export function askRefFiles<T>(cwd: string, question: (files: RefFiles) => T): T | null {
  return unlessUnreadable(() => question(new RefFiles(cwd)));
}

/** Each method throws unless it is sure. An instance remembers what it has read, so it serves one question only. */
class RefFiles {
  readonly #gitDir: string;
  readonly #commonDir: string;
  readonly #folders = new Map<string, ReadonlyMap<string, Dirent>>();
  #packed = { version: '', text: '' };

  constructor(cwd: string) {
    this.#gitDir = existsSync(join(cwd, '.git')) ? gitDirOf(cwd) : cwd;
    const link = join(this.#gitDir, 'commondir');
    this.#commonDir = existsSync(link) ? resolve(this.#gitDir, readLine(link)) : this.#gitDir;
    // With any other storage, git makes `refs/heads` a file, so that programs which read refs stop here.
    requireUsual(statSync(join(this.#commonDir, 'refs/heads')).isDirectory());
    requireUsual(existsSync(join(this.#gitDir, 'HEAD')) && !process.env.GIT_REFERENCE_BACKEND);
  }

  /** A branch or a remote-tracking branch by its full name. Null if it does not exist, or points at one that does not. */
  ref(name: string): Ref | null {
    const value = this.#valueOf(name);
    const target = value === null ? null : symbolicTarget(value);
    const commit = target === null ? value : this.#valueOf(target);
    return commit === null ? null : { name, commit: objectId(commit), target };
  }

  /** By default, of the checkout that was asked about. */
  head(gitDir = this.#gitDir): Head {
    const file = join(gitDir, 'HEAD');
    // With `core.preferSymlinkRefs`, HEAD is a link to its branch.
    requireUsual(lstatSync(file).isFile());
    const value = readLine(file);
    const ref = symbolicTarget(value);
    const commit = ref === null ? value : this.#valueOf(ref);
    return { ref, commit: commit === null ? null : objectId(commit) };
  }

  /** The loose ref comes first, as in git: packing writes `packed-refs` before it deletes the loose one. */
  #valueOf(name: string): string | null {
    requireUsual(PLAIN_REF.test(name));
    const entry = this.#entryOf(name);
    const file = join(this.#commonDir, name);
    // A listing lacks a ref that git wrote after it was read, and may lack one that git was replacing meanwhile.
    requireUsual(entry === undefined ? !existsSync(file) : entry.isFile());
    return entry === undefined ? this.#packedValueOf(name) : readLine(file);
  }

  /** A ref's file or folder. It is looked up in a listing, because some disks open `MAIN` for `main` and others do not. */
  #entryOf(path: string): Dirent | undefined {
    const folder = dirname(path);
    if (folder !== 'refs') {
      const parent = this.#entryOf(folder);
      if (parent === undefined || parent.isFile()) return undefined;
    }
    const entries = this.#folders.get(folder) ?? listByLowerCaseName(join(this.#commonDir, folder));
    this.#folders.set(folder, entries);
    const entry = entries.get(basename(path).toLowerCase());
    requireUsual(entry === undefined || entry.name === basename(path));
    return entry;
  }

  #packedValueOf(name: string): string | null {
    const packed = this.#readPackedRefs();
    // To `git for-each-ref`, a name also stands for the refs below it.
    requireUsual(!packed.includes(` ${name}/`));
    const end = packed.indexOf(` ${name}\n`);
    return end === -1 ? null : packed.slice(packed.lastIndexOf('\n', end) + 1, end);
  }

  /** It looks at the file each time, since `git gc` may have packed a loose ref since the last. */
  #readPackedRefs(): string {
    const file = join(this.#commonDir, 'packed-refs');
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.size) return '';
    requireUsual(stats.size <= MOST_PACKED_BYTES);
    const version = [stats.ino, stats.size, stats.mtimeMs].join();
    if (version !== this.#packed.version) this.#packed = { version, text: readFileSync(file, 'latin1') };
    const { text } = this.#packed;
    requireUsual(text.endsWith('\n') && !text.includes('\r'));
    return text;
  }
}

function listByLowerCaseName(folder: string): Map<string, Dirent> {
  const entries = unlessAbsent(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  return new Map(entries.map((entry) => [entry.name.toLowerCase(), entry]));
}

function symbolicTarget(value: string): string | null {
  return value.startsWith('ref: ') ? value.slice('ref: '.length) : null;
}

function objectId(value: string): string {
  requireUsual(OBJECT_ID.test(value));
  return value;
}

function readLine(file: string): string {
  return readFileSync(file, 'utf8').replace(/\n$/, '');
}

/** Leaves the question to git, from inside `askRefFiles`. */
export function requireUsual(isUsual: boolean): void {
  if (!isUsual) throw new RangeError('Only git can read this.');
}
