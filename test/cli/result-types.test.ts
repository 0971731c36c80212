import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';

const SRC = new URL('../../src/', import.meta.url);

/** The `Result` in each `extends SomeCommand<typeof Self, Result>`. */
function resultTypesIn(code: string): { text: string; isNamed: boolean }[] {
  return ts
    .createSourceFile('command.ts', code, ts.ScriptTarget.Latest, true)
    .statements.filter(ts.isClassDeclaration)
    .flatMap(({ heritageClauses }) => heritageClauses?.[0].types[0] ?? [])
    .flatMap((base) => (base.expression.getText().endsWith('Command') ? (base.typeArguments?.[1] ?? []) : []))
    .map((type) => ({ text: type.getText(), isNamed: ts.isTypeReferenceNode(type) && !type.typeArguments }));
}

test.for(['object', '{ path: string }', 'A | B', 'Partial<A>'])('%s is not a named type', (text) => {
  expect(resultTypesIn(`class A extends WtxCommand<typeof A, ${text}> {}`)).toEqual([
    { text, isNamed: false },
  ]);
});

test('every command declares a named type for its JSON result', () => {
  const results = readdirSync(SRC, { recursive: true, encoding: 'utf8' })
    .filter((file) => /^(commands|cli)\/.*\.ts$/.test(file))
    .flatMap((file) =>
      resultTypesIn(readFileSync(new URL(file, SRC), 'utf8')).map((type) => ({ file, ...type })),
    );
  expect(results.map(({ file }) => file)).toContain('commands/list.ts');
  expect(results.filter(({ isNamed }) => !isNamed)).toEqual([]);
});
