import { join } from 'node:path';
import ts from 'typescript';

/** A build's `src` under its own compiler options, and any `users`, which import it as `wtx`. */
export function loadSource(root: string, users: string[] = []): ts.Program {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  return ts.createProgram([...fileNames, ...users], {
    ...options,
    rootDir: undefined,
    typeRoots: [join(root, 'node_modules/@types')],
    paths: { wtx: [join(root, 'src/index.ts')] },
  });
}

export function filesUnder(program: ts.Program, folder: string) {
  return program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(`${folder}/`));
}

export function exportsOf(checker: ts.TypeChecker, file: ts.SourceFile): Map<string, ts.Symbol> {
  const resolve = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(file));
  return new Map(symbols.map((symbol) => [symbol.name, resolve(symbol)]));
}

export function compileErrors(program: ts.Program, path: string): string[] {
  const file = program.getSourceFile(path);
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start, messageText }) =>
      `line ${file.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
  );
}
