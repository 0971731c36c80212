import { join, sep } from 'node:path';
import { linkTargetOf, listFolderOrEmpty } from '../../../system/lenient-reads.ts';
import { locateInCheckout, type Checkouts } from './checkouts.ts';

/** A link in `node_modules` that leads to the repository's own code: a workspace package, or one of its commands. */
export interface WorkspaceLink {
  /** From `node_modules`: `lib`, `@scope/lib` or `.bin/lib`. */
  name: string;
  /** The checkout that holds the code, and the way from its top. */
  root: string;
  route: string;
}

export function findWorkspaceLinks(checkouts: Checkouts, nodeModules: string): WorkspaceLink[] {
  const packages = installedPackageNames(nodeModules).flatMap((name) => {
    const target = linkTargetOf(join(nodeModules, name));
    const place = target === null ? null : locateInCheckout(checkouts, target);
    return place === null || place.route.split(sep).includes('node_modules') ? [] : [{ name, ...place }];
  });
  if (packages.length === 0) return [];
  const commands = listFolderOrEmpty(join(nodeModules, '.bin')).flatMap((command) => {
    const name = join('.bin', command);
    const target = linkTargetOf(join(nodeModules, name)) ?? '';
    const owner = packages.find((each) => target.includes(`/node_modules/${each.name}/`));
    const file = owner && target.split(`/node_modules/${owner.name}/`).at(-1);
    return owner && file ? [{ name, root: owner.root, route: join(owner.route, file) }] : [];
  });
  return [...packages, ...commands];
}

export function installedPackageNames(nodeModules: string): string[] {
  return listFolderOrEmpty(nodeModules).flatMap((name) => {
    if (name.startsWith('@'))
      return listFolderOrEmpty(join(nodeModules, name)).map((scoped) => join(name, scoped));
    return name.startsWith('.') ? [] : [name];
  });
}
