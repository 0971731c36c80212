import { pathsIn, type FileDiff } from '../../git/diff.ts';
import type { Settings } from '../../core/settings/schema/settings-schema.ts';
import { matching } from '../../core/review/path-kinds.ts';

const USUAL_LABELS: Readonly<Record<string, readonly string[]>> = {
  frontend: ['*.{tsx,jsx,vue,svelte,astro,html,css,scss,sass,less}', '{frontend,components}'],
  backend: ['{backend,server,api,routes,controllers,handlers,services}', '{route,server,middleware}.*'],
  database: ['*.{sql,prisma}', '{db,database,migrations,prisma,drizzle}'],
};

export function labelsFor(files: readonly FileDiff[], settings: Settings['workflow']['labels']): string[] {
  if (!settings.auto_detect) return [];
  const paths = pathsIn(files);
  return Object.entries(settings.paths ?? USUAL_LABELS)
    .filter(([, globs]) => paths.some(matching(globs)))
    .map(([label]) => label);
}
