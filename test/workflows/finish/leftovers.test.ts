import { expect, test } from 'vitest';
import { readDiff, type FileDiff } from '../../../src/git/diff.ts';
import { findStrayPrints, findTodoComments } from '../../../src/workflows/finish/leftovers.ts';
import { Sandbox } from '../../support/sandbox.ts';

const changing = (path: string, added: string, removed = '') => {
  const lines = [
    { oldLine: 1, newLine: null, text: removed },
    { oldLine: null, newLine: 1, text: added },
  ];
  return [{ path, hunks: [{ lines }] }] as FileDiff[];
};

test.for<[string, string, boolean]>([
  ['a.ts', '// TODO: handle errors', true],
  ['a.ts', 'run("http://a"); /* FIXME */', true],
  ['a.ts', ' * HACK(me): why', true],
  ['a.py', 'x = 1  # TODO read UTF-8', true],
  ['a.sql', '-- FIXME', true],
  ['a.ts', '// TODO(ENG-1): the ticket that is being closed', true],
  ['a.ts', '// TODO(ENG-2): another ticket', false],
  ['a.go', '// TODO: see #41', false],
  ['a.ts', 'const text = "// TODO: text";', false],
  ['a.ts', '// Shows the TODO list', false],
  ['a.ts', '// TODOS are sorted', false],
  ['a.go', 'ctx := context.TODO()', false],
  ['a.rs', '#[TODO]', false],
  ['notes.md', '# TODO', false],
  ['vendor/a.js', '// TODO', false],
])('%s: %s is a new TODO: %s', ([path, line, isFound]) => {
  expect(findTodoComments(changing(path, line), 'ENG-1')).toHaveLength(Number(isFound));
});

test('a TODO that has moved to another file or line is not new', () => {
  const files = [...changing('a.ts', '', 'old(); // TODO: x'), ...changing('b.ts', '  // TODO: x')];
  expect(findTodoComments(files, null)).toEqual([]);
});

test('print is stray only in a file that is no script and has not printed before', async () => {
  const talkative = `print("old")\n${'pass\n'.repeat(20)}`;
  const repo = new Sandbox().repo({ 'talkative.py': talkative, 'edited.py': 'print(1)\n' });
  const head = repo.commit({
    'stray.py': 'def f(x):\n    """\n    print(f(1))\n    """\n    print(x)\n',
    'talkative.py': `${talkative}print("new")\n`,
    'edited.py': 'print(2)\n',
    'program.py': 'print(1)\nif __name__ == "__main__":\n    pass\n',
    'scripts/report.py': 'print(1)\n',
    'meant.py': 'print(1, file=sys.stderr)\npprint(1)\nconsole.print(1)\n# print(1)\n',
    'page.js': 'print();\n',
  });
  const { files } = await readDiff(repo.path, repo.git('rev-parse', 'HEAD^'), head);
  expect(await findStrayPrints(repo.path, files)).toEqual([
    { file: 'stray.py', line: 5, text: '    print(x)' },
  ]);
});
