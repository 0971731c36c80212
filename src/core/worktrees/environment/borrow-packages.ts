// A scratch checkout lives for one run of the gates, so copying tens of thousands of packages' files would take longer
// than most gates do. This file chooses the cheapest way that still makes Node find the staged code.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { locateInCheckout, type Checkouts } from './checkouts.ts';
import type { FileRelocation } from './relocate-files.ts';
import { findWorkspaceLinks } from './workspace-links.ts';

const INSTALLS =
  /\b(npm|yarn|pnpm|bun)\s+(-\S+\s+)*(i|install|ci|add|update|rebuild|dedupe|prune)\b|\byarn(\s+-\S+)*\s*($|[;&|])|\bpatch-package\b/;
/** Where pnpm, Yarn and Bun keep the packages if `node_modules` holds only links. */
const STORES = ['.pnpm', '.store', '.bun'];

/** Whether a command visibly changes the installed packages, and so needs real copies of them. */
export function installsPackages(command: string): boolean {
  return INSTALLS.test(command);
}

/**
 * How to share a large `node_modules`. Node resolves a package's imports from its real path, so behind a symbolic link
 * a tool would find the original checkout's workspace packages. Hard links are slower, and keep it in the scratch checkout.
 */
export function packageSharingFor(
  checkouts: Checkouts,
  nodeModules: string,
): Pick<FileRelocation, 'sharesFiles' | 'linksPackages'> {
  const root = locateInCheckout(checkouts, nodeModules)?.root;
  const needsOwnPath = [nodeModules, ...(root === undefined ? [] : [join(root, 'node_modules')])].some(
    (folder) =>
      STORES.some((store) => existsSync(join(folder, store))) ||
      findWorkspaceLinks(checkouts, folder).length > 0,
  );
  return needsOwnPath ? { sharesFiles: true } : { linksPackages: true };
}
