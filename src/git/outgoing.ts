// What a push would send.
import { isBlobMode } from './diff.ts';
import { git, gitList } from './run.ts';

/** A version of a file, with the versions that it replaces: one for each parent that has the file. */
export interface NewBlob {
  path: string;
  object: string;
  before: { path: string; object: string }[];
  /** Null for a change that is not committed yet. */
  commit: string | null;
}

interface Outgoing {
  /** Oldest first. */
  commits: { id: string; message: string }[];
  blobs: NewBlob[];
}

/** A push sends commits as they are stored, so replace refs must not apply. */
const AS_STORED = '--no-replace-objects';

/**
 * The commits of `tip` that neither a remote-tracking branch nor one of `published` has, and their files.
 *
 *     R───S      origin/main
 *      ╲   ╲
 *       A───M    tip: A's files, and only those of M that are as in neither A nor S
 */
export async function readOutgoing(
  cwd: string,
  tip: string,
  published: readonly string[],
): Promise<Outgoing> {
  const format = ['-z', '--format=%H%n%B', '--no-show-signature', '--no-notes', '--encoding=UTF-8'];
  const range = ['--reverse', '--topo-order', tip, '--not', '--remotes', ...published, '--'];
  const commits = (await gitList(cwd, [AS_STORED, 'log', ...format, ...range])).map((entry) => {
    const end = entry.indexOf('\n');
    return { id: entry.slice(0, end), message: entry.slice(end + 1) };
  });
  if (commits.length === 0) return { commits, blobs: [] };
  const flags = ['--stdin', '--root', '-r', '-z', '--raw', '--no-abbrev', '--find-renames', '-c'];
  const input = commits.map(({ id }) => `${id}\n`).join('');
  return {
    commits,
    blobs: parseRawRecords(await gitList(cwd, [AS_STORED, 'diff-tree', ...flags], { input })),
  };
}

/** The annotated tags that `push.followTags` may send with `tip`. Git keeps no record of which a remote has. */
export async function readFollowingTags(
  cwd: string,
  tip: string,
): Promise<{ name: string; message: string }[]> {
  const format = '--format=%(if)%(taggerdate)%(then)%(refname:strip=2) %(contents)%00%(end)';
  const output = await git(cwd, [AS_STORED, 'for-each-ref', format, `--merged=${tip}`, 'refs/tags']);
  return [...output.matchAll(/(\S+) ([^\0]*)\0/g)].map(([, name = '', message = '']) => ({ name, message }));
}

/** A record has a colon for each parent, then the parents' modes and its own, then their objects and its own. */
function parseRawRecords(output: readonly string[]): NewBlob[] {
  const fields = output.toReversed();
  const blobs: NewBlob[] = [];
  let commit: string | null = null;
  for (let field = fields.pop(); field !== undefined; field = fields.pop()) {
    const parents = field.lastIndexOf(':') + 1;
    if (parents === 0) {
      commit = field;
      continue;
    }
    const words = field.slice(parents).split(' ');
    const oldPath = fields.pop() ?? '';
    const path = parents === 1 && words.at(-1)?.startsWith('R') ? (fields.pop() ?? '') : oldPath;
    const objects = words
      .slice(0, parents + 1)
      .map((mode, index) => (isBlobMode(mode) ? words[parents + 1 + index] : undefined));
    const object = objects.pop();
    const before = objects.flatMap((each) => (each === undefined ? [] : [{ path: oldPath, object: each }]));
    if (object !== undefined) blobs.push({ path, object, before, commit });
  }
  return blobs;
}
