import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import type { Folder } from '../support/sandbox.ts';

type Files = Record<string, string[]>;
type Edit = (files: Files) => Files;

interface Branch {
  mark: number;
  files: Files;
  /** The edits of each of its own commits. */
  edits: Edit[];
}

/** The last two look like git's own output, and one name is no plain ASCII. */
const NAMES = ['lock', 'src/a', 'src/b é', ':1', 'a'.repeat(40)];
const LINES = 24;

const small = fc.nat({ max: 999 });
const KINDS =
  'fork fork fork stack edit edit edit main main squash squash squash rebase merge update cross move delete empty orphan';
export const historyArbitrary = fc.array(
  fc.record({ kind: fc.constantFrom(...KINDS.split(' ')), one: small, other: small, line: small }),
  { minLength: 30, maxLength: 40 },
);
type Steps = ReturnType<(typeof historyArbitrary)['generate']>['value'];

/** Writes `main` and branches `b1`, `b2` and so on, which fork, stack, merge, squash and rebase. Returns their commits. */
export function importHistory(repo: Folder, steps: Steps): string[] {
  const stream: string[] = [];
  let marks = 0;
  const commit = (branch: Branch, edit: Edit, merged?: Branch): void => {
    const [from, files] = [branch.mark, edit(branch.files)];
    Object.assign(branch, { mark: (marks += 1), files, edits: [...branch.edits, edit] });
    const data = (text: string) => `data ${Buffer.byteLength(text)}\n${text}\n`;
    stream.push(
      // Two commits share each second, as a script's do.
      `reset refs/scratch\ncommit refs/scratch\nmark :${marks}\ncommitter T <t@example.com> ${1e9 + (marks >> 1)} +0000\n`,
      `${data(`commit ${marks}`)}${from ? `from :${from}\n` : ''}${merged ? `merge :${merged.mark}\n` : ''}deleteall\n`,
      ...Object.entries(files).map(
        ([name, lines]) => `M 644 inline ${name}\n${data(`${lines.join('\n')}\n`)}`,
      ),
    );
  };
  const allOf =
    ({ edits }: Branch): Edit =>
    (files) =>
      edits.reduce((result, edit) => edit(result), files);

  const main: Branch = { mark: 0, files: {}, edits: [] };
  commit(main, () =>
    Object.fromEntries(
      NAMES.map((name) => [name, Array.from({ length: LINES }, (_, at) => `${name} ${at}`)]),
    ),
  );
  const branches: Branch[] = [];
  for (const [index, { kind, one, other, line }] of steps.entries()) {
    const name = NAMES[other % NAMES.length];
    const change: Edit = (files) => ({
      ...files,
      [name]: Object.assign([...(files[name] ?? [])], { [(line % 3) * 10]: `edit ${index}` }),
    });
    const [branch, second] = [branches[one % branches.length], branches[other % branches.length]];
    if (branch === undefined || ['fork', 'stack', 'orphan'].includes(kind)) {
      const start = kind === 'orphan' ? { mark: 0, files: {} } : kind === 'stack' ? (branch ?? main) : main;
      branches.push({ ...start, edits: [] });
      if (line % 5 > 0 || kind === 'orphan') commit(branches.at(-1)!, change);
    } else if (kind === 'edit') commit(branch, change);
    else if (kind === 'main') commit(main, change);
    else if (kind === 'squash') commit(main, allOf(branch));
    else if (kind === 'rebase') for (const edit of branch.edits) commit(main, edit);
    else if (kind === 'merge') commit(main, allOf(branch), branch);
    else if (kind === 'update') commit(branch, (files) => ({ ...main.files, ...files }), main);
    else if (kind === 'empty') commit(branch, (files) => files);
    else if (kind === 'delete')
      commit(branch, (files) => Object.fromEntries(Object.entries(files).filter(([path]) => path !== name)));
    else if (kind === 'move')
      commit(line % 2 ? main : branch, (files) =>
        Object.fromEntries(Object.entries(files).map(([path, text]) => [path.replace('src/', 'lib/'), text])),
      );
    else if (branch !== second) {
      const before = { ...branch };
      commit(branch, (files) => files, second);
      commit(second, (files) => files, before);
    }
  }
  const all = [main, ...branches];
  const names = all.map((_, index) => (index === 0 ? 'main' : `b${index}`));
  stream.push(...all.map(({ mark }, index) => `reset refs/heads/${names[index]}\nfrom :${mark}\n`));
  const options = { cwd: repo.path, env: repo.box.env, input: stream.join('') };
  execFileSync('git', ['fast-import', '--quiet', '--force'], options);
  return repo.git('rev-parse', ...names).split('\n');
}
