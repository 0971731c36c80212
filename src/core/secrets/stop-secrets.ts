// The two places at which a secret stops wtx: before a commit, and before any push.
import { isSettingOn } from '../../git/config.ts';
import { isBlobMode, type FileDiff } from '../../git/diff.ts';
import { readFollowingTags, readOutgoing, type NewBlob } from '../../git/outgoing.ts';
import { resolveCommit } from '../../git/refs.ts';
import type { BlobSource } from '../../git/stream-blobs.ts';
import type { ScannedCommit } from '../../git/transfer.ts';
import { refused } from '../../system/errors.ts';
import { joinTruncated, shellWord, singleLine, truncateList } from '../../system/text.ts';
import type { LocalProject } from '../project/index.ts';
import { allowSecrets, readAllowedSecrets, type SecretOptions } from './allowed-secrets.ts';
import { scanFiles, scanMessage, type SecretFinding } from './scan-files.ts';

interface ScanOptions extends SecretOptions {
  /** Allows every finding of this run. */
  allowSecrets?: boolean;
}

interface PushScanOptions extends ScanOptions {
  /** Commits that are on a forge already, though no remote-tracking branch may have them. */
  published?: readonly string[];
  /** How to take a secret out, where wtx made the commits and no checked-out branch has them. */
  removal?: string;
  /** The command that takes `--allow-secret`, where another one, such as a chain, may be running it. */
  command?: string;
}

/** More findings than this are listed, and not asked about one by one. */
const MOST_QUESTIONS = 10;

/** The files that passed in this run, so that a push neither scans nor names them again. */
const passedFiles = new WeakMap<LocalProject, Set<string>>();

/** Throws `secrets` unless every finding in the change and its message is allowed. */
export async function scanBeforeCommit(
  project: LocalProject,
  source: BlobSource,
  files: readonly FileDiff[],
  options: ScanOptions & { message?: string },
): Promise<void> {
  const blobs = files
    .filter(({ mode }) => isBlobMode(mode))
    .map(({ path, object, oldPath, oldMode, oldObject }) => {
      const before = isBlobMode(oldMode) ? [{ path: oldPath, object: oldObject }] : [];
      return { path, object, before, commit: null };
    });
  const inMessage = await scanMessage(options.message ?? '', null);
  const open = await findUnallowed(project, source, blobs, inMessage, options);
  if (open.length === 0) return;
  throw refused('secrets', 'The change seems to hold secrets, so nothing was committed.', {
    details: truncateList(open.map(describeFinding)),
    hint: `Take each value out, or unstage its file and add it to .gitignore.\n${allowHint(open, 'wt commit')}`,
    data: { secrets: open },
  });
}

/**
 * Scans the files and the message of every commit that no remote has, since a secret that a later commit removes
 * is pushed all the same. The functions that push take only what this returns.
 */
export async function scanBeforePush(
  project: LocalProject,
  commit: string,
  options: PushScanOptions = {},
): Promise<ScannedCommit> {
  const cwd = project.repo.commonDir;
  const { commits, blobs } = await readOutgoing(cwd, commit, options.published ?? []);
  const inMessages: SecretFinding[] = [];
  for (const { id, message } of commits) inMessages.push(...(await scanMessage(message, id)));
  const tags = isSettingOn(project.repo.config, 'push.followtags')
    ? await readFollowingTags(cwd, commit)
    : [];
  for (const { name, message } of tags)
    inMessages.push(...(await scanMessage(message, null)).map((finding) => ({ ...finding, tag: name })));
  const open = await findUnallowed(project, { cwd }, blobs, inMessages, options);
  if (open.length === 0) return commit as ScannedCommit;

  const first = commits.find(({ id }) => open.some((finding) => finding.commit === id))?.id;
  const removal =
    first === undefined
      ? `Write the tag's message again: git tag --force --annotate ${shellWord(open[0]?.tag ?? '')} ${shellWord(`${open[0]?.tag ?? ''}^{}`)}`
      : (options.removal ?? (await rewriteHint(cwd, first)));
  throw refused('secrets', 'The commits to be pushed seem to hold secrets, so they were not pushed.', {
    details: truncateList(open.map(describeFinding)),
    hint: `${removal}\n${allowHint(open, options.command)}`,
    data: { secrets: open },
  });
}

async function findUnallowed(
  project: LocalProject,
  source: BlobSource,
  blobs: readonly NewBlob[],
  inMessages: readonly SecretFinding[],
  options: ScanOptions,
): Promise<SecretFinding[]> {
  const passed = passedFiles.get(project) ?? new Set();
  const keyOf = ({ path, object, before }: NewBlob): string => JSON.stringify([path, object, before]);
  const { findings, unscanned } = await scanFiles(
    source,
    blobs.filter((blob) => !passed.has(keyOf(blob))),
  );
  if (unscanned.length > 0) {
    const names = new Set(unscanned.map(({ path, reason }) => `${singleLine(path)} (${reason})`));
    project.ui.warn(`The secret scan could not read: ${joinTruncated([...names])}`);
  }
  const open = await askAboutFindings(project, [...findings, ...inMessages], options);
  if (open.length === 0) passedFiles.set(project, new Set([...passed, ...blobs.map(keyOf)]));
  return open;
}

/** Returns those that are not allowed. `--yes` allows none, since a pushed secret cannot be recalled. */
async function askAboutFindings(
  project: LocalProject,
  findings: readonly SecretFinding[],
  options: ScanOptions,
): Promise<SecretFinding[]> {
  if (findings.length === 0) return [];
  const seen = new Set([...(await readAllowedSecrets(project)), ...(options.allowSecret ?? [])]);
  const open = findings.filter(({ id }) => !seen.has(id) && seen.add(id));
  if (options.allowSecrets) {
    await allowSecrets(
      project,
      open.map(({ id }) => id),
    );
    if (open.length > 0)
      project.ui.warn(`Allowed by --allow-secrets: ${joinTruncated(open.map(describeFinding))}`);
    return [];
  }
  if (project.dryRun || open.length > MOST_QUESTIONS) return open;
  for (const [index, finding] of open.entries()) {
    const message = 'This looks like a secret. Is it harmless?';
    const question = {
      message,
      details: [describeFinding(finding)],
      flag: '--allow-secret',
      fallback: false,
    };
    if (!(await project.ui.confirm(question))) return open.slice(index);
    await allowSecrets(project, [finding.id]);
  }
  return [];
}

function describeFinding({ id, kind, path, line, commit, tag }: SecretFinding): string {
  const message = tag === undefined ? 'The commit message' : `The message of the tag ${tag}`;
  const where = `${line === null ? '' : ` on line ${line}`}${commit === null ? '' : `, in commit ${commit.slice(0, 7)}`}`;
  return `${singleLine(path ?? message)}: ${kind}${where} [${id}]`;
}

function allowHint([first]: readonly SecretFinding[], command = 'the same command with'): string {
  return `If a finding is harmless, allow it by its ID. Run ${command} --allow-secret ${first?.id ?? ''}`;
}

async function rewriteHint(cwd: string, first: string): Promise<string> {
  const parent = (await resolveCommit(cwd, `${first}^`))?.slice(0, 12);
  const lead = 'A new commit that deletes a secret leaves it in the history.';
  if (parent === undefined) return `${lead} Edit the commit that added it: git rebase -i --root`;
  return [
    `${lead} Edit the commit that added it: git rebase -i ${parent}`,
    `Or undo the commits and keep their changes, take the secret out, and commit again: git reset ${parent}`,
  ].join('\n');
}
