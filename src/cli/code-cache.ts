import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { packageRoot } from '../system/installation.ts';
import { userPath } from '../system/user-directories.ts';

/** Set by the build. V8 checks only the length of the source against a cache, so the name has to do the rest. */
declare const BUILD_ID: string;

interface Bundles {
  cli: typeof import('./main.ts');
  list: typeof import('./quick/list-main.ts');
}

type ModuleWrapper = (...scope: [unknown, NodeJS.Require, Module, string, string]) => void;

/** Loads a bundle with the code that V8 compiled the last time this command ran, which halves the start-up. */
export function loadBundle<Name extends keyof Bundles>(name: Name, command = ''): Bundles[Name] {
  const file = join(packageRoot, `dist/${name}.cjs`);
  const caches = cacheFiles(name, command);
  // Memory costs when it is first touched, not when it is reserved. So both files go through one roomy buffer.
  const buffer = Buffer.allocUnsafeSlow(statSync(file).size * 4);
  const source = readWrapped(file, buffer);
  const cachedData = readFirst(caches, buffer);
  const script = new Script(source, { filename: file, cachedData });
  if (cachedData === undefined || script.cachedDataRejected) {
    // At exit the cache also holds every function that the command called.
    process.once('exit', (code) => code === 0 && caches.some((cache) => tryToSave(cache, script)));
  }

  const require = createRequire(file);
  const module = Object.assign(new Module(file), { loaded: true, nativeImport: (id: string) => import(id) });
  // oclif requires the file again to find the commands, and must get this instance.
  require.cache[file] = module;
  (script.runInThisContext() as ModuleWrapper)(module.exports, require, module, file, dirname(file));
  return module.exports as Bundles[Name];
}

/** Beside the bundle where that can be written, else with the user. */
function cacheFiles(bundle: string, command: string): string[] {
  const label = /^[a-z]+$/.test(command) ? command : 'other';
  const name = join(BUILD_ID, `${process.version}-${process.arch}-${bundle}-${label}`);
  return [join(packageRoot, 'dist/code-cache', name), userPath('cache', 'code', name)];
}

/** As a `ModuleWrapper`. Joining strings instead would copy the whole bundle once more. */
function readWrapped(file: string, buffer: Buffer): string {
  const start = buffer.write('(function (exports, require, module, __filename, __dirname) {');
  const end = readInto(file, buffer, start);
  return buffer.toString('latin1', 0, end + buffer.write('\n})', end));
}

function readFirst([cache, ...others]: readonly string[], buffer: Buffer): Buffer | undefined {
  try {
    return cache === undefined ? undefined : buffer.subarray(0, readInto(cache, buffer, 0));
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

function tryToSave(cache: string, script: Script): boolean {
  const builds = dirname(dirname(cache));
  const draft = `${cache}.${process.pid}`;
  try {
    mkdirSync(dirname(cache), { recursive: true });
    try {
      writeFileSync(draft, script.createCachedData());
      renameSync(draft, cache);
    } finally {
      // On a full disk every run would leave another part of a draft.
      rmSync(draft, { force: true });
    }
    for (const build of readdirSync(builds)) {
      if (build !== BUILD_ID) rmSync(join(builds, build), { recursive: true, force: true });
    }
    return true;
  } catch {
    return false;
  }
}
