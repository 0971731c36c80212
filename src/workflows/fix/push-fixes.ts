import {
  forgeWords,
  pushRemoteName,
  requireOpenPullRequest,
  turnOffAutoMergeBeforePush,
} from '../../core/forge/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { codeSpan, fetchPullRequestDiff } from '../../core/review/index.ts';
import { scanBeforePush } from '../../core/secrets/index.ts';
import { readDiff } from '../../git/diff.ts';
import { isAncestor } from '../../git/refs.ts';
import { pushBranch } from '../../git/transfer.ts';
import { hasCode, paused } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import { committedFixes, fixCommand, hasFixesToPush, updateFixState, type FixContext } from './context.ts';

const FORK_WARNING = "The fork's commits would be on a branch of this repository, where CI may hold secrets.";

/** Gets checked fixes onto the forge, if the user agrees. It never forces. */
export function pushFixesStep(context: FixContext): Step {
  const { forge, request, options } = context;
  return {
    name: 'push',
    title: options.separate ? `Open a separate ${forgeWords(forge.site).noun}` : `Push to ${request.branch}`,
    ownsTerminal: true,
    applies: () => hasFixesToPush(context),
    run: async () => {
      if ((await markIfPushed(context)) || !(await confirmPush(context))) return;
      await (options.separate ? openSeparatePullRequest(context) : pushToPullRequest(context));
    },
  };
}

async function confirmPush(context: FixContext): Promise<boolean> {
  const { project, options, request, state } = context;
  if (options.push || options.separate) return true;
  const { files } = await readDiff(project.repo.commonDir, state.base, state.tip);
  const count = plural(committedFixes(context).length, 'fix', 'fixes');
  const hasThreads = committedFixes(context).some(({ kind }) => kind !== 'check');
  const message = `Push ${count} to ${request.branch}${hasThreads ? ', and reply on the threads' : ''}?`;
  const afterwards = [
    ...(options.summary === false ? [] : ['post a summary']),
    ...(options.requestReview === false || !hasThreads ? [] : ['ask the reviewers to look again']),
  ];
  const details = [
    ...files.map(({ path, added, removed }) => singleLine(`${path} +${added} -${removed}`)),
    `Tests: ${state.check?.tests.replace('_', ' ') ?? ''}. To read the fixes: git diff ${state.base.slice(0, 7)} ${state.branch ?? ''}`,
    ...(afterwards.length > 0 ? [`Afterwards wtx will ${afterwards.join(' and ')}.`] : []),
  ];
  return project.ui.confirm({ message, details, flag: '--yes', fallback: false });
}

async function pushToPullRequest(context: FixContext): Promise<void> {
  const { project, forge, request, state } = context;
  // A fork's branch must never be pushed to its namesake in this repository.
  const fork = request.fromFork ? await forge.requests.fork(request.number) : null;
  if (request.fromFork && !fork?.pushable) return offerSeparatePullRequest(context);

  if (await isHeadUnmoved(context)) {
    try {
      await push(
        context,
        fork?.url ?? pushRemoteName(project.repo, forge.site, request.branch),
        context.request.branch,
      );
      await markPushed(context);
      return;
    } catch (error) {
      // If the head has moved by now, someone else pushed first.
      if (!hasCode(error, 'transfer_failed') || (await isHeadUnmoved(context))) throw error;
    }
  }
  if (await markIfPushed(context)) return;

  const problem = `${context.label} changed while the fixes were made.`;
  const choice = context.options.ifMoved ?? (await askAboutMove(context, `${problem} What now?`));
  if (choice === 'separate') return openSeparatePullRequest(context);
  if (choice === 'stop') {
    throw paused('head_moved', `${problem} The fixes are kept on ${state.branch ?? ''}.`, {
      data: { branch: state.branch },
      hint: `--if-moved takes rebase or separate: ${fixCommand(context, '--push --if-moved rebase')}`,
    });
  }
  context.needsRebase = true;
}

/** Fetches the pull request again, and tells whether the fixes are still made on its head. */
async function isHeadUnmoved(context: FixContext): Promise<boolean> {
  const { project, forge, state } = context;
  const current = requireOpenPullRequest(forge, await forge.requests.get(context.request.number));
  const { request, diff } = await fetchPullRequestDiff(project, current);
  context.request = request;
  context.changedFiles = diff.files;
  return request.head === state.base;
}

async function push(context: FixContext, remote: string, branch: string): Promise<void> {
  const { project, state } = context;
  const removal = `The fixes are kept on ${state.branch ?? ''}. To make them again without its history: ${fixCommand(context, '--fresh')}`;
  const source = await scanBeforePush(project, state.tip, { published: [state.base], removal });
  await turnOffAutoMergeBeforePush(
    project,
    context.request.fromFork ? `request:${context.request.number}` : branch,
  );
  return project.ui.track(`Push to ${branch}`, (onProgress) =>
    pushBranch(project.repo.mainPath, { remote, source, branch }, { onProgress }),
  );
}

/** The pull request may have the fixes already: a person pushed them, or wtx was killed just after its push. */
export async function markIfPushed(context: FixContext): Promise<boolean> {
  const isPushed = await isAncestor(context.project.repo.commonDir, context.state.tip, context.request.head);
  if (isPushed) await markPushed(context);
  return isPushed;
}

function markPushed(context: FixContext): Promise<void> {
  return updateFixState(context, { delivery: { separateRequest: null } });
}

function askAboutMove({ project, forge, request }: FixContext, message: string): Promise<string> {
  const description = request.fromFork ? FORK_WARNING : undefined;
  const choices = [
    { label: 'Rebase the fixes and check them again', value: 'rebase' },
    { label: `Open a separate ${forgeWords(forge.site).noun}`, value: 'separate', description },
    { label: 'Stop, and keep them on their branch', value: 'stop' },
  ];
  return project.ui.select({ message, flag: '--if-moved', fallback: 'stop', choices });
}

async function offerSeparatePullRequest(context: FixContext): Promise<void> {
  const { project, forge, label, state } = context;
  const { noun } = forgeWords(forge.site);
  const problem = `You cannot push to the fork that ${label} comes from.`;
  const question = { message: `${problem} Open a separate ${noun}?`, flag: '--separate', fallback: false };
  if (await project.ui.confirm({ ...question, details: [FORK_WARNING] }))
    return openSeparatePullRequest(context);
  throw paused('fork_not_pushable', `${problem} The fixes are kept on ${state.branch ?? ''}.`, {
    data: { branch: state.branch },
    hint: `To open a ${noun} of your own with them: ${fixCommand(context, '--separate')}`,
  });
}

/** It targets the reviewed branch. A fork's branch is out of reach, so then it targets that pull request's base. */
async function openSeparatePullRequest(context: FixContext): Promise<void> {
  const { project, forge, request, label } = context;
  const branch = context.state.branch ?? '';
  await push(context, pushRemoteName(project.repo, forge.site, branch), branch);
  // A pull request's base has to be a branch of the repository itself.
  const isInFork = request.fromFork ? !request.fromUpstream : Boolean(forge.site.forkOf?.(request.branch));
  const [base, intro] = isInFork
    ? [request.base, `The commits of ${label}, with fixes for its review:`]
    : [request.branch, `Fixes for the review of ${label}:`];
  const list = committedFixes(context).map(({ place, title }) => `- ${codeSpan(place)}: ${codeSpan(title)}`);
  const body = [intro, '', ...list].join('\n');
  const { url } = await project.ui.track(`Open a ${forgeWords(forge.site).noun}`, () =>
    forge.requests.open({ branch, base, title: `Address review comments on ${label}`, body }),
  );
  await updateFixState(context, { delivery: { separateRequest: url } });
}
