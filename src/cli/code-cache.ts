import { closeSync, openSync, readSync, statSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { packageRoot } from '../system/installation.ts';
import { codeCachesFor, hasCodeOfCommand, tryToSaveCodeCache, type CodeCache } from './code-cache-files.ts';

interface Bundles {
  cli: typeof import('./main.ts');
  create: typeof import('./quick/create-main.ts');
  list: typeof import('./quick/list-main.ts');
}

type ModuleWrapper = (...scope: [unknown, NodeJS.Require, Module, string, string]) => void;

/** Loads a bundle with the code that V8 compiled the last time this command ran, which halves the start-up. */
export function loadBundle<Name extends keyof Bundles>(name: Name, command = ''): Bundles[Name] {
  const file = join(packageRoot, `dist/${name}.cjs`);
  const caches = codeCachesFor(name, command);
  // Memory costs when it is first touched, not when it is reserved. So both files go through one roomy buffer.
  const buffer = Buffer.allocUnsafeSlow(statSync(file).size * 4);
  const source = readWrapped(file, buffer);
  const covering = caches.filter(hasCodeOfCommand);
  const found = readFirst([...covering, ...caches], buffer);
  const script = new Script(source, { filename: file, cachedData: found?.data });
  if (found === undefined || script.cachedDataRejected || !covering.includes(found.cache)) {
    // At exit V8 has compiled what the cache held already, and every function that the command called.
    const save = (cache: CodeCache): boolean => tryToSaveCodeCache(cache, () => script.createCachedData());
    process.once('exit', (code) => code === 0 && caches.some(save));
  }

  const require = createRequire(file);
  const module = Object.assign(new Module(file), { loaded: true, nativeImport: (id: string) => import(id) });
  // oclif requires the file again to find the commands, and must get this instance.
  require.cache[file] = module;
  (script.runInThisContext() as ModuleWrapper)(module.exports, require, module, file, dirname(file));
  return module.exports as Bundles[Name];
}

/** As a `ModuleWrapper`. Joining strings instead would copy the whole bundle once more. */
function readWrapped(file: string, buffer: Buffer): string {
  const start = buffer.write('(function (exports, require, module, __filename, __dirname) {');
  const end = readInto(file, buffer, start);
  return buffer.toString('latin1', 0, end + buffer.write('\n})', end));
}

function readFirst(
  [cache, ...others]: readonly CodeCache[],
  buffer: Buffer,
): { cache: CodeCache; data: Buffer } | undefined {
  try {
    return cache && { cache, data: buffer.subarray(0, readInto(cache.file, buffer, 0)) };
  } catch {
    return readFirst(others, buffer);
  }
}

/** Returns where the file ends in the buffer. */
function readInto(file: string, buffer: Buffer, start: number): number {
  const descriptor = openSync(file, 'r');
  try {
    for (let end = start; ;) {
      const length = readSync(descriptor, buffer, end, buffer.length - end, null);
      if (length === 0) return end;
      end += length;
    }
  } finally {
    closeSync(descriptor);
  }
}
