import { join, sep } from 'node:path';
import { linkTargetOf, namesIn } from '../../../system/lenient-reads.ts';
import { locateInCheckout, type Checkouts } from './checkouts.ts';

/** A link in `node_modules` that leads to the repository's own code: a workspace package, or one of its commands. */
export interface WorkspaceLink {
  /** From `node_modules`: `lib`, `@scope/lib` or `.bin/lib`. */
  name: string;
  /** The checkout that holds the code, and the way from its top. */
  root: string;
  route: string;
}

export function workspaceLinks(checkouts: Checkouts, nodeModules: string): WorkspaceLink[] {
  const packages = packageNames(nodeModules).flatMap((name) => {
    const target = linkTargetOf(join(nodeModules, name));
    const place = target === null ? null : locateInCheckout(checkouts, target);
    return place === null || place.route.split(sep).includes('node_modules') ? [] : [{ name, ...place }];
  });
  if (packages.length === 0) return [];
  const commands = namesIn(join(nodeModules, '.bin')).flatMap((command) => {
    const name = join('.bin', command);
    const target = linkTargetOf(join(nodeModules, name)) ?? '';
    const owner = packages.find((each) => target.includes(`/node_modules/${each.name}/`));
    const file = owner && target.split(`/node_modules/${owner.name}/`).at(-1);
    return owner && file ? [{ name, root: owner.root, route: join(owner.route, file) }] : [];
  });
  return [...packages, ...commands];
}

export function packageNames(nodeModules: string): string[] {
  return namesIn(nodeModules).flatMap((name) => {
    if (name.startsWith('@')) return namesIn(join(nodeModules, name)).map((scoped) => join(name, scoped));
    return name.startsWith('.') ? [] : [name];
  });
}
