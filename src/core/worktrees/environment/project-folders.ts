import { dirname, join } from 'node:path';
import { findTrackedFiles } from '../../../git/list-files.ts';

const MANIFESTS = ['package.json', 'pyproject.toml', 'setup.py', 'requirements.txt'];

export const VENV_NAMES = ['.venv', 'venv'];

/** The folders of a checkout that may have dependencies of their own: its top, and each with a tracked manifest. */
export async function findProjectFolders(checkout: string): Promise<string[]> {
  const manifests = await findTrackedFiles(checkout, MANIFESTS);
  return [...new Set([checkout, ...manifests.map((manifest) => join(checkout, dirname(manifest)))])];
}
