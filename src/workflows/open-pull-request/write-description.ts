// Changes wtx's sections in a description, and nothing that a person has written, edited or deleted there.
import { readTask, updateTask, type Task } from '../../core/agents/index.ts';
import type { Forge, PullRequest, PullRequestChanges } from '../../core/contracts/index.ts';
import {
  sectionsIn,
  withoutSections,
  withSections,
  type DescriptionSections,
} from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';

type PullRequestNotes = NonNullable<Task['pullRequest']>;

export async function readPullRequestNotes(
  { repo }: Project,
  { branch, number }: PullRequest,
): Promise<PullRequestNotes> {
  const notes = (await readTask(repo, branch))?.pullRequest;
  return notes?.number === number ? notes : { number, sections: [], applied: [] };
}

export async function savePullRequestNotes(
  project: Project,
  request: PullRequest,
  changes: Partial<PullRequestNotes>,
): Promise<void> {
  const pullRequest = { ...(await readPullRequestNotes(project, request)), ...changes };
  await updateTask(project.repo, request.branch, () => ({ pullRequest }));
}

/** `seen` may be stale. It only tells whether anything has to be written. */
export async function writeDescription(
  project: Project,
  forge: Forge,
  seen: PullRequest,
  sections: DescriptionSections,
  changes: PullRequestChanges = {},
): Promise<PullRequest> {
  const { sections: written } = await readPullRequestNotes(project, seen);
  const rewrite = (body: string): string => {
    // Someone who describes the change in their own words needs no second account of it.
    const unwanted = [...written, ...(withoutSections(body) === '' ? [] : ['changes'])];
    const isWanted = (name: string): boolean => sectionsIn(body).includes(name) || !unwanted.includes(name);
    return withSections(
      body,
      Object.fromEntries(Object.entries(sections).filter(([name]) => isWanted(name))),
    );
  };
  const isCurrent = rewrite(seen.body) === seen.body;
  const hasChanges =
    (changes.base ?? seen.base) !== seen.base || (changes.draft ?? seen.draft) !== seen.draft;
  // Read again just before the write, since a person may have saved an edit while the sections were made.
  const body = isCurrent ? undefined : rewrite((await forge.requests.get(seen.number)).body);
  const request =
    isCurrent && !hasChanges ? seen : await forge.requests.update(seen.number, { ...changes, body });

  const removed = Object.entries(sections).flatMap(([name, text]) => (text === null ? name : []));
  const known = [
    ...new Set([...written.filter((name) => !removed.includes(name)), ...sectionsIn(request.body)]),
  ];
  if (known.join() !== written.join()) await savePullRequestNotes(project, request, { sections: known });
  return request;
}
