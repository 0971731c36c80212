import picomatch from 'picomatch';

export type PathMatcher = (path: string) => boolean;

/** As in `.gitignore`, a glob with no slash matches at any depth, and one that names a folder covers what is in it. */
export function globMatcher(globs: readonly string[]): PathMatcher {
  const patterns = globs.flatMap((glob) => {
    const bare = glob.replace(/\/$/, '');
    const anchored = bare.includes('/') ? bare.replace(/^\.?\//, '') : `**/${bare}`;
    return anchored === '' ? [] : [anchored, `${anchored}/**`];
  });
  // `i` ignores case. Without `s`, a folder with a line break in its name would hide what is in it.
  let matches: PathMatcher | undefined;
  return (path) => (matches ??= picomatch(patterns, { dot: true, flags: 'is' }))(path);
}

const SENSITIVE_WORD = /^(auth|middleware|payment|billing|webhook|migration)s?$/i;

const isSensitiveLocation = globMatcher([
  'packages/**',
  '**/db/migrate',
  '.github/{workflows,actions}',
  '{.gitlab,.circleci,.buildkite,.ci}/**',
  '*.gitlab-ci.{yml,yaml}',
  '{.travis,.drone,.woodpecker,azure-pipelines,bitbucket-pipelines,cloudbuild}.{yml,yaml}',
  'Jenkinsfile',
]);

/** `useAuth.ts` and `auth_token.py` have the word; `author.ts` does not. */
export function isSensitiveByDefault(path: string): boolean {
  const words = path.match(/\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+/gu) ?? [];
  return words.some((word) => SENSITIVE_WORD.test(word)) || isSensitiveLocation(path);
}

const LOCK_FILES = [
  '*.lock',
  '*.lockb',
  '*.lockfile',
  '*[-.]lock.{json,yaml,yml}',
  'npm-shrinkwrap.json',
  'go.sum',
];

/** These look like plain settings or text, but choose which code gets installed or run. */
const isManifest = globMatcher([
  ...LOCK_FILES,
  '{package,composer,deno,bower,vcpkg,manifest,plugin,marketplace,.mcp}.{json,jsonc}',
  '{Cargo,pyproject,pixi,*.versions}.toml',
  '{pnpm-workspace,pubspec,environment,Chart,action,.yarnrc,.pre-commit-config,*compose*}.{yml,yaml}',
  '{*requirements*,constraints*,CMakeLists,conanfile}.txt',
  '**/requirements/*.txt',
  '{setup.cfg,go.mod,Gemfile,Pipfile,pom.xml}',
]);

const isDocument = globMatcher([
  '*.{md,mdx,markdown,rst,adoc,txt}',
  '**/docs/**/*.{png,jpg,jpeg,gif,webp,svg,pdf}',
]);
const isNotice = /(^|\/)(LICEN[CS]E|COPYING|NOTICE|AUTHORS|CHANGELOG|README)$/;
const isStyle = globMatcher(['*.{css,scss,sass,less,styl}']);
const isSetting = globMatcher([
  '*.{json,jsonc,yaml,yml,toml,ini,cfg}',
  '.{editorconfig,gitignore,prettierrc,prettierignore,eslintrc,eslintignore,dockerignore,nvmrc}',
]);
export const isTestFile = globMatcher([
  '{test,tests,spec,e2e,__tests__,__mocks__,__snapshots__,testdata}',
  '*.{test,spec}.*',
  '*_{test,spec}.*',
  'test_*.py',
]);

/** Docs, tests, styles and plain settings. An unknown kind of file is source. */
export function needsNoReview(path: string): boolean {
  const looksHarmless =
    isNotice.test(path) || [isDocument, isTestFile, isStyle, isSetting].some((test) => test(path));
  return looksHarmless && !isManifest(path);
}

/** By name alone: a branch's own `.gitattributes` could call anything generated. */
export const isGeneratedFile = globMatcher([
  ...LOCK_FILES,
  '*.{min.js,min.css,map,snap,pb.go}',
  '*.{generated,gen}.*',
  '*_pb2.py',
  '__generated__',
]);

export const isUiComponent = globMatcher([
  '*.{tsx,jsx,vue,svelte,astro}',
  'components',
  '*.component.{ts,html}',
]);

const isRoute = globMatcher(['{api,routes,controllers,handlers,hooks}', '{route,routes,+server}.*']);

export function isRouteOrHook(path: string): boolean {
  return isRoute(path) || /(^|\/)use[A-Z-][^/]*\.[cm]?[jt]sx?$/.test(path);
}
