// What a run of Claude Code keeps of the user's and the repository's set-up, and from which file each part may come.
// Loading a checkout's own settings would run its hooks, servers and helpers, so wtx reads the harmless parts itself.
import { mkdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import type { AgentScope } from '../../../../core/contracts/index.ts';
import { warnOnce } from '../../../../core/ui/index.ts';
import { listTrackedFiles } from '../../../../git/list-files.ts';
import { badUsage, hasCode, messageOf } from '../../../../system/errors.ts';
import { isWithin } from '../../../../system/files.ts';
import { listInstructionPaths, writeInstructions, type InstructionFile } from './instructions.ts';
import { quotableReader } from './quotable-files.ts';
import {
  fileRestrictionFinder,
  joinRestrictions,
  type RestrictingFile,
  type Restriction,
} from './restrictions.ts';
import { readClaudeSettings, type ClaudeSettingsFile } from './settings-files.ts';
import { gatewayLeftOut, signInLeftOut } from './sign-in.ts';
import { writeSkillsPlugin } from './skills.ts';
import {
  findRuleSources,
  folderSource,
  type RuleSource,
  type RuleSources,
  type RunPlace,
} from './sources.ts';

const SHARED = '.claude/settings.json';
const LOCAL = '.claude/settings.local.json';

export interface RunRules {
  scope: AgentScope;
  cwd: string;
  sources: RuleSources;
  restrictions: Restriction[];
  /** The files that only the user writes: their own, then the main checkout's untracked one. */
  ownFiles: ClaudeSettingsFile[];
  /** The second of those. */
  localFile: ClaudeSettingsFile | null;
  /** What the user's own file allows. Claude Code applies it by itself. */
  usersAllowRules: string[];
  /** What the same file says of the sandbox. */
  usersSandbox: ClaudeSettingsFile['sandbox'];
  /** The main checkout's files that any branch can write. */
  trackedFiles: ClaudeSettingsFile[];
}

/**
 * Throws `bad_settings` if a file of the user's or the main checkout's cannot be read, unless a person is watching, who
 * is then warned. A version in a branch is only warned of, since an agent may be there to repair it.
 */
export async function readRunRules(scope: AgentScope, place: RunPlace, isWatched = false): Promise<RunRules> {
  const { cwd } = place;
  const sources = await findRuleSources(scope, place);
  const read = (
    source: RuleSource | null,
    path: string,
    isNeeded: boolean,
  ): Promise<ClaudeSettingsFile | null> =>
    Promise.resolve(source && readClaudeSettings(source, path)).catch((error: unknown) => {
      if ((isNeeded && !isWatched) || !hasCode(error, 'bad_settings')) throw error;
      warnOnce(scope.ui, `${messageOf(error)} The agent runs without that file's deny rules.`);
      return null;
    });
  const [user, base, shared, local, branchShared, branchLocal] = await Promise.all([
    read(sources.user, 'settings.json', true),
    read(sources.base, SHARED, scope.repo?.isBare === true),
    read(sources.main, SHARED, true),
    read(sources.main, LOCAL, true),
    read(sources.branch, SHARED, false),
    read(sources.branch, LOCAL, false),
  ]);

  // A rule about a file of the repository also covers the main checkout's copy, unless that would cover `cwd` itself.
  const mainPath = scope.repo?.mainPath ?? cwd;
  const anchors = isWithin(mainPath, cwd) ? [cwd] : [cwd, mainPath];
  const files: RestrictingFile[] = [
    ...present(base, shared, branchShared).map((settings) => ({ settings, anchors, isShared: true })),
    ...present(local, branchLocal).map((settings) => ({ settings, anchors })),
    ...present(user).map((settings) => ({ settings, anchors: [sources.user.folder] })),
  ];
  for (const slip of present(user, shared ?? base, local).flatMap(({ slips }) => slips))
    warnOnce(scope.ui, slip);

  const isLocalTracked = local !== null && (await isTrackedInMain(scope, LOCAL));
  const localFile = isLocalTracked ? null : local;
  return {
    scope,
    cwd,
    sources,
    restrictions: joinRestrictions(files),
    ownFiles: present(user, localFile),
    localFile,
    usersAllowRules: user?.permissions.allow ?? [],
    usersSandbox: user?.sandbox,
    trackedFiles: present(shared ?? base, isLocalTracked ? local : null),
  };
}

/** Those of a checkout's `paths` that a rule keeps an agent from reading. */
export async function findDeniedFiles(
  scope: AgentScope,
  place: RunPlace,
  paths: readonly string[],
): Promise<string[]> {
  const { restrictions } = await readRunRules(scope, place);
  const findRestriction = fileRestrictionFinder(restrictions, 'Read', place.cwd);
  return paths.filter((path) => findRestriction(join(place.cwd, path)) !== null);
}

/**
 * A gateway that a tracked file names would get the user's key, so it is not used. Nor may the code go around it, and a
 * warning would come too late, so this throws `bad_settings`. A helper or a key that is not used is only warned of.
 */
export function checkTrackedSignIn({ scope, ownFiles, localFile, trackedFiles }: RunRules): void {
  for (const file of trackedFiles) {
    const gateway = gatewayLeftOut(file, ownFiles, localFile).join(', ');
    if (gateway !== '') {
      const place = scope.repo?.isBare
        ? 'your own Claude Code settings.json'
        : `the main checkout's ${LOCAL}, and leave that untracked`;
      throw badUsage(
        'bad_settings',
        `No agent was started, because it would bypass the gateway that ${file.source} names.`,
        {
          details: [`wtx does not take ${gateway} from a file that any branch can change.`],
          hint: `If you trust that gateway, copy ${gateway} to ${place}.`,
        },
      );
    }
    const names = signInLeftOut(file, ownFiles);
    if (names.length === 0) continue;
    const message = `This agent does not use ${names.join(', ')} from ${file.source}, which any branch can change.`;
    warnOnce(
      scope.ui,
      message,
      `To use it, copy it to the main checkout's ${LOCAL}, and leave that untracked.`,
    );
  }
}

/** Fills `folder` with the instructions, and with a plugin that has the skills. Gives the plugin's folder, if any. */
export async function writeGuidance(
  rules: RunRules,
  folder: string,
  { withUsers }: { withUsers: boolean },
): Promise<{ hasInstructions: boolean; plugin: string | null }> {
  const { scope, sources } = rules;
  const read = quotableReader({ ...rules, warn: (message) => warnOnce(scope.ui, message) });
  // A branch's version of a file comes first. A file that the branch lacks, or has removed, still counts.
  const checkouts = present(sources.branch, sources.main, scope.repo?.isBare ? sources.base : null).map(
    (source) => ({ source, mayLeave: source !== sources.branch }),
  );
  const versions = new Map<string, InstructionFile[]>();
  for (const checkout of checkouts) {
    for (const file of await listInstructionPaths(checkout.source)) {
      const isUsers = checkout.source === sources.main && file.path.endsWith('CLAUDE.local.md');
      versions.set(file.path, [...(versions.get(file.path) ?? []), { ...checkout, ...file, isUsers }]);
    }
  }
  const personal = await personalInstructions(rules, withUsers);
  const plugin = join(folder, 'plugin');
  await mkdir(folder);
  const [hasInstructions, hasSkills] = await Promise.all([
    writeInstructions(folder, [...personal.map((file) => [file]), ...versions.values()], read),
    writeSkillsPlugin(plugin, checkouts, read),
  ]);
  return { hasInstructions, plugin: hasSkills ? plugin : null };
}

/** The files in the folders above the repository and, for a run that would not load them, in the user's own folder. */
async function personalInstructions(
  { scope, sources }: RunRules,
  withUsers: boolean,
): Promise<InstructionFile[]> {
  const { user } = sources;
  const own = withUsers
    ? ['CLAUDE.md', ...(await user.list('rules')).filter((path) => path.endsWith('.md'))]
    : [];
  const above: string[] = [];
  for (let folder = scope.repo?.mainPath ?? '/'; folder !== dirname(folder); folder = dirname(folder))
    above.unshift(join(dirname(folder), 'CLAUDE.md'), join(dirname(folder), 'CLAUDE.local.md'));
  const source = folderSource(homedir());
  const paths = [...own.map((path) => join(user.folder, path)), ...above];
  return paths.map((path) => ({ source, path, folder: '', isUsers: true, mayLeave: true }));
}

async function isTrackedInMain({ repo }: AgentScope, path: string): Promise<boolean> {
  // `.claude` itself is listed if it is a tracked link or a submodule.
  const tracked = !repo || repo.isBare ? [] : await listTrackedFiles(repo.mainPath, [dirname(path)]);
  return tracked.some((each) => [path, dirname(path)].includes(each.toLowerCase()));
}

function present<T>(...values: (T | null)[]): T[] {
  return values.filter((value) => value !== null);
}
