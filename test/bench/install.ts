import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { World } from './world.ts';

/** agent-worktree, or why it is not there. */
export type Peer = { program: string; version: string } | { absent: string };

const PEER_PACKAGE = `@nekocode/agent-worktree-${process.platform}-${process.arch}`;
const QUIETLY = ['--no-audit', '--no-fund'];

/** Puts `wtx` on the world's PATH the way a user gets it. */
export function installPackage(world: World): void {
  const packed = world.path('packed');
  mkdirSync(packed);
  npm('pack', '--pack-destination', packed);
  const [tarball] = readdirSync(packed);
  npm('install', '--global', '--prefix', world.root, ...QUIETLY, join(packed, tarball));
}

/** A copy, so that a rebuild cannot change it halfway and its background processes can be told by their path. */
export function installCheckout(world: World): void {
  execFileSync(process.execPath, ['bin/build.js'], { stdio: 'inherit' });
  const { files, bin } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const file of ['package.json', ...files].filter((name) => !name.startsWith('!')))
    cpSync(file, world.path('package', file), { recursive: true });
  symlinkSync(resolve('node_modules'), world.path('package/node_modules'));
  symlinkSync(world.path('package', bin.wtx), world.path('bin/wtx'));
}

export function installPeer(world: World): Peer {
  const folder = world.path('peer/node_modules', PEER_PACKAGE);
  try {
    npm('install', '--prefix', world.path('peer'), '--ignore-scripts', ...QUIETLY, PEER_PACKAGE);
    const program = join(folder, 'bin/wt');
    chmodSync(program, 0o755);
    return { program, version: JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version };
  } catch {
    return { absent: `${PEER_PACKAGE} could not be installed` };
  }
}

/** In the developer's own environment, which says how to reach the registry. */
function npm(...args: string[]): void {
  execFileSync('npm', args, { stdio: 'pipe' });
}
