import { pathsInDiff, type FileDiff } from '../../git/diff.ts';
import type { Settings } from '../../core/settings/schema/settings-schema.ts';
import { globMatcher } from '../../core/review/path-kinds.ts';

const DEFAULT_LABELS: Readonly<Record<string, readonly string[]>> = {
  frontend: ['*.{tsx,jsx,vue,svelte,astro,html,css,scss,sass,less}', '{frontend,components}'],
  backend: ['{backend,server,api,routes,controllers,handlers,services}', '{route,server,middleware}.*'],
  database: ['*.{sql,prisma}', '{db,database,migrations,prisma,drizzle}'],
};

export function labelsForFiles(
  files: readonly FileDiff[],
  settings: Settings['workflow']['labels'],
): string[] {
  if (!settings.auto_detect) return [];
  const paths = pathsInDiff(files);
  return Object.entries(settings.paths ?? DEFAULT_LABELS)
    .filter(([, globs]) => paths.some(globMatcher(globs)))
    .map(([label]) => label);
}
