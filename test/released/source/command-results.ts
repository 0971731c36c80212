import { join, relative } from 'node:path';
import type ts from 'typescript';
import type { Shape } from '../shape.ts';
import { exportsOf, filesUnder } from './program.ts';
import { shapeOfType } from './type-shape.ts';

/** The method of a command whose result `--json` prints. */
const PRINTED_METHOD = 'perform';

/**
 * The declared result of each public command. Types reach the rare fields that no scene prints, and the values that
 * a field such as `status` can take.
 */
export function commandResultsOf(program: ts.Program, root: string): Shape {
  const checker = program.getTypeChecker();
  const folder = join(root, 'src/commands');
  const shapes = filesUnder(program, folder)
    .map((file) => ({ file, words: relative(folder, file.fileName).replace(/(\/index)?\.ts$/, '') }))
    .filter(({ words }) => !words.startsWith('__'))
    .map(({ file, words }) => {
      const command = checker.getDeclaredTypeOfSymbol(exportsOf(checker, file).get('default'));
      const [signature] = checker.getTypeOfSymbol(command.getProperty(PRINTED_METHOD)).getCallSignatures();
      const result = checker.getAwaitedType(signature.getReturnType());
      return shapeOfType(program, result, `wt ${words.replaceAll('/', ' ')}`, () => true);
    });
  return Object.assign({}, ...shapes);
}
