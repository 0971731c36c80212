export type Variables = Readonly<Record<string, string | undefined>>;

/** Git exports these to hooks, and they would override the directory that a child is started in. */
const REPOSITORY_LOCAL = new Set([
  'GIT_ALTERNATE_OBJECT_DIRECTORIES',
  'GIT_COMMON_DIR',
  'GIT_CONFIG',
  'GIT_DIR',
  'GIT_GRAFT_FILE',
  'GIT_IMPLICIT_WORK_TREE',
  'GIT_INDEX_FILE',
  'GIT_INTERNAL_SUPER_PREFIX',
  'GIT_NO_REPLACE_OBJECTS',
  'GIT_OBJECT_DIRECTORY',
  'GIT_PREFIX',
  'GIT_REPLACE_REF_BASE',
  'GIT_SHALLOW_FILE',
  'GIT_WORK_TREE',
]);

/** The user's environment, made safe for any directory. An `undefined` in `overrides` unsets a variable. */
export function childEnvironment(overrides: Variables = {}): Record<string, string> {
  const inherited = Object.entries(process.env).filter(([name]) => !REPOSITORY_LOCAL.has(name));
  const merged = Object.entries({ ...Object.fromEntries(inherited), ...overrides });
  return Object.fromEntries(merged.filter((entry): entry is [string, string] => entry[1] !== undefined));
}
