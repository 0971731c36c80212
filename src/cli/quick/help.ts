import { readCatalog } from '../catalog.ts';
import { readInvocation } from '../invocation.ts';
import { printHelp } from '../help/pages.ts';

export function answer(argv: readonly string[]): boolean {
  const catalog = readCatalog();
  return printHelp(catalog, readInvocation(catalog, argv));
}
