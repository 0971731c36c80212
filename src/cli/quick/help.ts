import { readCatalog } from '../catalog.ts';
import { printHelp } from '../help/pages.ts';
import { readInvocation } from '../invocation.ts';

export function answerHelp(argv: readonly string[]): boolean {
  const catalog = readCatalog();
  return printHelp(catalog, readInvocation(catalog, argv));
}
