// What npm's lock file says about an install.
import { existsSync, statSync } from 'node:fs';
import { basename, isAbsolute, join, resolve } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import * as z from 'zod';
import { isWithin, readText } from '../../../../system/files.ts';
import { tryJson } from '../../../../system/plain-json.ts';

/** npm takes the first that exists. */
export const NPM_LOCK_FILES = ['npm-shrinkwrap.json', 'package-lock.json'];

const names = z.union([z.array(z.string()), z.string().transform((name) => [name])]).optional();
const texts = z.record(z.string(), z.string()).optional().catch(undefined);
const packageSchema = z.object({
  version: z.string().optional(),
  resolved: z.string().optional(),
  integrity: z.string().optional(),
  link: z.boolean().optional(),
  bin: texts,
  optionalDependencies: texts,
  engines: texts,
  os: names,
  cpu: names,
  libc: names,
});
const lockSchema = z.object({ packages: z.record(z.string(), packageSchema) });

/** By location, such as `node_modules/a` or `packages/b`. */
export type LockedPackages = ReadonlyMap<string, z.infer<typeof packageSchema>>;

/** Null for the format of npm 6, which does not list locations, and for a file that npm will refuse. */
export async function readLockedPackages(root: string): Promise<LockedPackages | null> {
  const file = NPM_LOCK_FILES.map((name) => join(root, name)).find((path) => existsSync(path));
  const lock = lockSchema.safeParse(tryJson((file && (await readText(file))) ?? '')).data;
  return lock ? new Map(Object.entries(lock.packages)) : null;
}

/** The workspaces and `file:` folders, which npm links to. */
export function listLinks(packages: LockedPackages): { location: string; target: string }[] {
  return [...packages].flatMap(([location, { link, resolved }]) =>
    link ? [{ location, target: resolved || '.' }] : [],
  );
}

/** The links in a `.bin` folder that npm makes for the package at `location`. */
export function listCommandLinks(packages: LockedPackages, location: string): string[] {
  const entry = packages.get(location);
  const { bin = {} } = (entry?.link ? packages.get(entry.resolved ?? '') : entry) ?? {};
  const [modules] = /^(.*\/)?node_modules\//.exec(location) ?? [];
  if (modules === undefined || location.split('/').includes('..')) return [];
  return Object.keys(bin).map((name) => `${modules}.bin/${basename(name)}`);
}

/** A command of one of `links` that another package has too. An install and a rebuild would choose differently. */
export function findContestedCommand(packages: LockedPackages, links: readonly string[]): string | null {
  const all = [...packages.keys()].flatMap((location) => listCommandLinks(packages, location));
  const own = links.flatMap((location) => listCommandLinks(packages, location));
  return own.find((command) => all.indexOf(command) !== all.lastIndexOf(command)) ?? null;
}

/** The paths of `file:` dependencies that npm unpacks. */
export function listLocalArchives(packages: LockedPackages): string[] {
  return [...packages.values()].flatMap(({ link, resolved }) =>
    !link && resolved?.startsWith('file:') ? [resolved.slice('file:'.length)] : [],
  );
}

/** Names a dependency whose content the lock file and the checkout's files do not settle. */
export function findUnpinnedDependency(root: string, packages: LockedPackages): string | null {
  const outside = listLinks(packages).find(
    ({ target }) => !isWithin(root, resolve(root, target)) || target.split('/').includes('node_modules'),
  );
  if (outside) return `${outside.location} is a link to ${outside.target}`;
  const isArchive = (path: string): boolean =>
    !isAbsolute(path) && statSync(join(root, path), { throwIfNoEntry: false })?.isFile() === true;
  const folder = listLocalArchives(packages).find((path) => !isArchive(path));
  if (folder !== undefined) return `file:${folder} is not an archive`;
  // A registry never changes a version, so only other addresses need a checksum.
  const [address] =
    [...packages].find(
      ([, { resolved = '', integrity, version = '' }]) =>
        /^https?:/.test(resolved) && !integrity && !resolved.endsWith(`-${version}.tgz`),
    ) ?? [];
  return address === undefined ? null : `${address} has no checksum in the lock file`;
}

/** What npm compares a package's `os`, `cpu`, `libc` and `engines` with. */
export interface TargetMachine {
  os: string;
  cpu: string;
  libc: string | null;
  node: string;
}

/** npm succeeds when an optional package fails to download or to build, and such an install must not be kept. */
export function findFailedOptional(
  root: string,
  packages: LockedPackages,
  machine: TargetMachine,
): string | null {
  const isThere = (location: string): boolean => existsSync(join(root, location));
  for (const [location, { optionalDependencies }] of packages) {
    if (!optionalDependencies || !isThere(location)) continue;
    for (const name of Object.keys(optionalDependencies)) {
      const place = searchPath(location, name).find((each) => packages.has(each)) ?? '';
      const { os, cpu, libc, engines } = packages.get(place) ?? {};
      const suits = allows(os, machine.os) && allows(cpu, machine.cpu) && allows(libc, machine.libc);
      if (suits && satisfies(machine.node, engines?.node ?? '*') && !isThere(place)) return name;
    }
  }
  return null;
}

/** Where Node looks for `name` from a package, nearest first. */
function searchPath(location: string, name: string): string[] {
  const parts = location.split('/');
  const parents = parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join('/'));
  return [...parents, ''].map((parent) => join(parent, 'node_modules', name));
}

/** A list such as `["linux"]` or `["!win32"]`. */
function allows(list: readonly string[] | undefined, value: string | null): boolean {
  if (list === undefined || list.includes('any')) return true;
  if (value === null || list.includes(`!${value}`)) return false;
  return list.includes(value) || list.every((each) => each.startsWith('!'));
}
