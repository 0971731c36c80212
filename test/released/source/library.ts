import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { breaksForReaders, breaksForWriters, parentOf, shapeOfValue, type Shape } from '../shape.ts';
import { exportsOf } from './program.ts';
import { shapeOfType, type ShouldOpen } from './type-shape.ts';

/** Programs build these. They also receive them, from `services`, `unattendedUi` and as arguments of their methods. */
const BUILT_AND_RECEIVED = /^(Context|Services|Ticket|Tracker|Ui)\b/;
/** Programs only build these: the options, and the arguments of exported functions. */
const BUILT = /^(\w+Options\b|\w+\.<\d>)/;

export async function runtimeExportsOf(root: string): Promise<Shape> {
  const library = await import(pathToFileURL(join(root, 'dist/index.js')).href);
  return shapeOfValue({ ...library });
}

/**
 * Every field that a program can reach from the library's exports. An exported type is listed once, under its own
 * name. Given a release's shape, it opens just the types that were opened there.
 */
export function libraryTypesOf(program: ts.Program, root: string, released?: Shape): Shape {
  const checker = program.getTypeChecker();
  const symbols = exportsOf(checker, program.getSourceFile(join(root, 'src/index.ts')));
  const typeOf = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Type
      ? checker.getDeclaredTypeOfSymbol(symbol)
      : checker.getTypeOfSymbol(symbol);

  const homes = new Map<ts.Type, string>();
  for (const [name, symbol] of symbols)
    if (symbol.flags & ts.SymbolFlags.Type) homes.set(typeOf(symbol), name);
  // Only `openProject` makes these two, so they may gain fields even where a program passes them on.
  for (const name of ['repo', 'profile']) {
    const property = typeOf(symbols.get('Project')).getProperty(name);
    if (property) homes.set(checker.getTypeOfSymbol(property), `Project.${name}`);
  }
  const opened = new Set(Object.keys(released ?? {}).map(parentOf));
  // Likewise a parameter that takes a part of a `Project`.
  const takesProject: ShouldOpen = (path, type) => /^\w+\.<\d>$/.test(path) && !!type.getProperty('profile');
  const shouldOpen: ShouldOpen = (path, type) =>
    released ? opened.has(path) : (homes.get(type) ?? path) === path && !takesProject(path, type);

  const shapes = [...symbols].map(([name, symbol]) => shapeOfType(program, typeOf(symbol), name, shouldOpen));
  return Object.assign({}, ...shapes);
}

export function breaksInLibrary(released: Shape, current: Shape): string[] {
  const only = (shape: Shape, keep: (path: string) => boolean) =>
    Object.fromEntries(Object.entries(shape).filter(([path]) => keep(path)));
  // A function's own entry is the parent by which a new, required parameter is noticed.
  const isBuilt = (path: string) =>
    BUILT.test(path) || BUILT_AND_RECEIVED.test(path) || released[path] === 'function';
  const isReceived = (path: string) => !BUILT.test(path);
  const breaks = [
    ...breaksForWriters(only(released, isBuilt), only(current, isBuilt)),
    ...breaksForReaders(only(released, isReceived), current),
  ];
  return [...new Set(breaks)];
}
