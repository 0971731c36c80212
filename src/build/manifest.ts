import { Plugin, settings } from '@oclif/core';

/** Without a manifest, oclif loads every command at each start to learn its flags. */
export async function loadOclifPlugin(root: string): Promise<Plugin> {
  settings.enableAutoTranspile = false;
  const plugin = new Plugin({ root, isRoot: true, ignoreManifest: true, errorOnManifestCreate: true });
  await plugin.load();
  return plugin;
}
