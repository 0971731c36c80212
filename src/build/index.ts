import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Plugin, settings } from '@oclif/core';
import { CATALOG_FILE } from '../cli/catalog.ts';
import { settingsJsonSchema } from '../core/settings/index.ts';
import { bundleCli, bundleLauncher, bundleLazyChunks, bundleLibrary, readBundledFiles } from './bundles.ts';
import { buildCatalog } from './catalog.ts';
import { describeLicences } from './licences.ts';
import { writePublicTypes } from './public-types.ts';

export async function build(root: string, options: { types: boolean }): Promise<void> {
  const writeJson = (file: string, value: unknown, indent?: number): Promise<void> =>
    writeFile(join(root, file), JSON.stringify(value, null, indent));
  await rm(join(root, 'dist'), { recursive: true, force: true });
  const [buildId] = await Promise.all([bundleCli(root), bundleLazyChunks(root), bundleLibrary(root)]);
  const plugin = await loadOclifPlugin(root);
  await writeJson('oclif.manifest.json', plugin.manifest);
  await writeJson(CATALOG_FILE, buildCatalog(plugin));
  await bundleLauncher(root, buildId);
  await writeJson('dist/wtxrc.schema.json', settingsJsonSchema('project'), 2);
  await writeJson('dist/config.schema.json', settingsJsonSchema('user'), 2);
  await writeFile(
    join(root, 'dist/LICENCES.txt'),
    await describeLicences(root, await readBundledFiles(root)),
  );
  if (options.types) await writePublicTypes(root);
}

/** Without a manifest, oclif loads every command at each start to learn its flags. */
async function loadOclifPlugin(root: string): Promise<Plugin> {
  settings.enableAutoTranspile = false;
  const plugin = new Plugin({ root, isRoot: true, ignoreManifest: true, errorOnManifestCreate: true });
  await plugin.load();
  return plugin;
}
