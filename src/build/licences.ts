import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';

const manifestSchema = z.object({ name: z.string(), version: z.string(), license: z.string().optional() });

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;

/** The licence of every package that one of `bundledFiles` belongs to. Most licences must travel with the code. */
export async function describeLicences(root: string, bundledFiles: Iterable<string>): Promise<string> {
  const folders = new Set(Array.from(bundledFiles).flatMap((file) => PACKAGE_FOLDER.exec(file) ?? []));
  const sections = await Promise.all([...folders].map((folder) => describePackage(join(root, folder))));
  const introduction = "wtx's bundles contain code from these packages, each under its own licence.";
  return `${[introduction, ...new Set(sections.sort())].join(`\n\n${'='.repeat(80)}\n\n`)}\n`;
}

async function describePackage(folder: string): Promise<string> {
  const manifest: unknown = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
  const { name, version, license } = manifestSchema.parse(manifest);
  const entries = await readdir(folder, { withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && LICENCE_FILE.test(entry.name));
  if (license === undefined && files.length === 0) {
    throw new Error(`${name} ${version} states no licence, so it cannot be bundled.`);
  }
  const texts = await Promise.all(files.map((file) => readFile(join(folder, file.name), 'utf8')));
  const body = texts.map((text) => text.trim()).join('\n\n') || 'The package has no licence file.';
  return `${name} ${version}${license === undefined ? '' : ` (${license})`}\n\n${body}`;
}
