import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Plugin, settings } from '@oclif/core';
import { CATALOG_FILE } from '../cli/catalog.ts';
import { settingsJsonSchema } from '../core/settings/json-schema.ts';
import { run } from '../system/process.ts';
import { bundleCli, bundleLauncher, bundleLibrary } from './bundles.ts';
import { buildCatalog } from './catalog.ts';

export async function build(root: string, options: { types: boolean }): Promise<void> {
  await rm(join(root, 'dist'), { recursive: true, force: true });
  const [buildId] = await Promise.all([bundleCli(root), bundleLibrary(root)]);
  const plugin = await loadOclifPlugin(root);
  await writeFile(join(root, 'oclif.manifest.json'), JSON.stringify(plugin.manifest));
  await writeFile(join(root, CATALOG_FILE), JSON.stringify(buildCatalog(plugin)));
  await bundleLauncher(root, buildId);
  await writeFile(
    join(root, 'dist/wtxrc.schema.json'),
    JSON.stringify(settingsJsonSchema('project'), null, 2),
  );
  await writeFile(join(root, 'dist/config.schema.json'), JSON.stringify(settingsJsonSchema('user'), null, 2));
  if (options.types) await emitTypes(root);
}

async function emitTypes(root: string): Promise<void> {
  const compiler = join(root, 'node_modules/typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'];
  const result = await run(process.execPath, [compiler, ...flags], { cwd: root });
  if (result.exitCode !== 0) throw new Error(`tsc failed:\n${result.stdout}`);
}

/** Without a manifest, oclif loads every command at each start to learn its flags. */
async function loadOclifPlugin(root: string): Promise<Plugin> {
  settings.enableAutoTranspile = false;
  const plugin = new Plugin({ root, isRoot: true, ignoreManifest: true, errorOnManifestCreate: true });
  await plugin.load();
  return plugin;
}
