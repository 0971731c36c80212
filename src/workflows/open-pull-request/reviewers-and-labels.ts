import type { AddedNames, Forge, PullRequest } from '../../core/contracts/index.ts';
import { forgeWords } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { readPullRequestNotes, savePullRequestNotes } from './write-description.ts';

export interface ReviewersAndLabels {
  reviewers: string[];
  labels: string[];
}

/**
 * Adds those that were `asked` for and those of the settings, and returns the ones that are new. A setting's name is
 * tried once for each pull request, so one that a person takes off stays off. Its reviewers wait until a draft is ready.
 */
export async function addReviewersAndLabels(
  project: Project,
  forge: Forge,
  request: PullRequest,
  asked: Partial<ReviewersAndLabels>,
  usesSettings: boolean,
): Promise<ReviewersAndLabels> {
  const { ship } = project.settings.workflow;
  const { applied } = await readPullRequestNotes(project, request);
  const due = (kind: string, names: readonly string[]): string[] =>
    names.filter((name) => usesSettings && !applied.includes(`${kind}:${name}`));
  const usual = {
    reviewers: request.draft ? [] : due('reviewer', ship.reviewers),
    labels: due('label', ship.labels),
  };
  const [reviewers, labels] = [
    [...(asked.reviewers ?? []), ...usual.reviewers],
    [...(asked.labels ?? []), ...usual.labels],
  ];

  const report = (
    names: readonly string[],
    result: AddedNames | undefined,
    failure: (name: string) => string,
  ): string[] => {
    const refused =
      result?.refused ?? names.map((name) => ({ name, reason: `wtx cannot do that on ${forge.site.host}` }));
    for (const { name, reason } of refused) project.ui.warn(`${failure(name)}: ${reason}.`);
    return result?.added ?? [];
  };
  const { noun } = forgeWords(forge.site);
  const added = {
    labels: report(
      labels,
      await forge.labels?.add(request.number, labels),
      (name) => `The ${noun} was not labelled "${name}"`,
    ),
    reviewers: report(
      reviewers,
      await forge.reviewers?.request(request.number, reviewers),
      (name) => `${name} was not asked to review`,
    ),
  };
  const tried = [
    ...usual.reviewers.map((name) => `reviewer:${name}`),
    ...usual.labels.map((name) => `label:${name}`),
  ];
  if (tried.length > 0) await savePullRequestNotes(project, request, { applied: [...applied, ...tried] });
  return added;
}
