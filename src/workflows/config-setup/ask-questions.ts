import { defaultBranch } from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { SettingAddition, Toolchain } from '../../core/settings/index.ts';
import { branchRef, listRefs, remoteRef } from '../../git/refs.ts';
import { listRemotes } from '../../git/remotes.ts';
import { badUsage } from '../../system/errors.ts';
import { askPlacement } from './ask-placement.ts';
import { askTicketStates, type TicketStateFlags } from './ask-ticket-states.ts';
import { askTracker, refuseIssuesWithoutForge, type TrackerChoice } from './ask-tracker.ts';

/** Each flag answers one question. */
export interface SetupFlags {
  base?: string;
  install?: string;
  strategy?: string;
  gates?: readonly string[];
  tracker?: TrackerChoice;
  ticketStates?: TicketStateFlags;
}

interface SetupAnswers {
  additions: SettingAddition[];
  /** The commands that the user typed or ticked. What `--yes` takes unseen is not among them. */
  chosenCommands: string[];
}

/** Asks only about what no flag answers and no source sets. Without a terminal, the detected values are used. */
export async function askSetupQuestions(
  project: Project,
  toolchain: Toolchain,
  options: SetupFlags,
): Promise<SetupAnswers> {
  const canAsk = project.ui.interactive && !project.assumeYes;
  const isUnset = (key: string): boolean => project.profile.originOf(key) === null;

  refuseIssuesWithoutForge(project, options.tracker);
  const base =
    options.base ?? (isUnset('workflow.base_branch') ? await chooseBase(project, canAsk) : undefined);
  if (options.base !== undefined) await requireBranch(project, options.base);
  const hasPlacement = !isUnset('worktree.strategy') || !isUnset('worktree.pattern');
  const strategy = options.strategy ?? (canAsk && !hasPlacement ? await askPlacement(project) : undefined);
  const install =
    options.install ??
    (canAsk && isUnset('worktree.install') ? await askInstall(project, toolchain) : undefined);
  const suggested = isUnset('workflow.quality_gates') ? toolchain.gates : undefined;
  const chosenGates = options.gates ?? (canAsk && suggested ? await askGates(project, suggested) : undefined);
  const gates = chosenGates ?? (suggested?.length ? suggested : undefined);
  const tracker = options.tracker ?? (canAsk && isUnset('tracker') ? await askTracker(project) : undefined);
  // The board that can be read now is the present tracker's, which another choice leaves behind.
  const keepsBoard = tracker !== 'local' && tracker !== 'issues';

  const isInstallCommand = install !== undefined && install !== 'auto' && install !== 'false';
  const additions: SettingAddition[] = [
    { section: 'workflow', key: 'base_branch', value: base },
    { section: 'workflow', key: 'quality_gates', value: gates },
    { section: 'worktree', key: 'strategy', value: strategy },
    { section: 'worktree', key: 'install', value: install === 'false' ? false : install },
    { key: 'tracker', value: tracker },
    ...(await askTicketStates(project, options.ticketStates ?? {}, canAsk && keepsBoard)),
  ];
  return {
    additions: additions.filter(({ value }) => value !== undefined),
    chosenCommands: [...(chosenGates ?? []), ...(isInstallCommand ? [install] : [])],
  };
}

async function chooseBase(project: Project, canAsk: boolean): Promise<string> {
  const detected = await defaultBranch(project.repo);
  if (!canAsk) return detected;
  const message = 'Which branch does work start from?';
  const answer = (await project.ui.input({ message, flag: '--base', initial: detected })).trim() || detected;
  if (answer !== detected) await requireBranch(project, answer);
  return answer;
}

async function askInstall({ ui }: Project, { packageManagers }: Toolchain): Promise<string | undefined> {
  if (packageManagers.length === 0) return undefined;
  const message = `Install dependencies with ${packageManagers.join(' and ')} in each new worktree?`;
  return (await ui.confirm({ message, flag: '--install', initial: true })) ? 'auto' : 'false';
}

async function askGates({ ui }: Project, suggested: readonly string[]): Promise<string[]> {
  const flag = '--gate';
  if (suggested.length > 0) {
    const choices = suggested.map((command) => ({ label: command, value: command, checked: true }));
    return ui.selectMany({ message: 'Which commands must pass before a commit?', flag, choices });
  }
  const message = 'A command that must pass before a commit (Enter for none):';
  const answer = (await ui.input({ message, flag })).trim();
  return answer === '' ? [] : [answer];
}

async function requireBranch({ repo }: Project, branch: string): Promise<void> {
  const names = [branchRef(branch), ...listRemotes(repo.config).map(({ name }) => remoteRef(name, branch))];
  if ((await listRefs(repo.commonDir, ...names)).some(({ name }) => names.includes(name))) return;
  throw badUsage('no_such_branch', `There is no branch ${JSON.stringify(branch)} to start from.`, {
    hint: 'See the branches: git branch --all',
  });
}
