import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { listRefs } from '../../git/refs.ts';
import { digest, fileNameFor } from '../../system/digest.ts';
import { listDirectory } from '../../system/files.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../../core/storage/data-paths.ts';
import { listFetchedPullRequests } from '../../core/forge/pull-request-refs.ts';
import type { Project } from '../../core/project/project.ts';
import { reviewAnswerSchema } from '../../core/review/findings.ts';
import type { ReviewSubject } from './subject.ts';

export const PULL_REQUEST_REVIEWERS = ['process', 'code', 'security'] as const;
export type ReviewerName = (typeof PULL_REQUEST_REVIEWERS)[number];

const clearanceSchema = z.object({
  file: z.string().min(1),
  line: z.int().positive().describe('In the new version of the file.'),
  reason: z.string().min(1).describe('Why it is right as it stands.'),
});

/** One reviewer's whole answer. The descriptions reach the model. */
export const opinionSchema = reviewAnswerSchema.extend({
  summary: z
    .string()
    .describe('What the change does and how it stands within your concern, in two or three sentences.'),
  strengths: z
    .array(z.string())
    .default([])
    .describe('At most three specific things done well. No flattery.'),
  notes: z.array(z.string()).default([]).describe('What is worth knowing and is no defect.'),
  cleared: z
    .array(clearanceSchema)
    .default([])
    .describe('Code that looks wrong, and that you established is right.'),
});

export type Opinion = z.infer<typeof opinionSchema>;

const opinionsSchema = z.object({
  /** A digest of the commits compared and the model. */
  of: z.string(),
  reviewers: z.partialRecord(z.enum(PULL_REQUEST_REVIEWERS), opinionSchema),
  concerns: z.array(z.object({ concern: z.string(), opinion: opinionSchema })),
});

/** What has been paid for on one head. New comments and CI results, which posting itself causes, do not void it. */
export type Opinions = z.infer<typeof opinionsSchema>;

export const OPINIONS_FORMAT: DocumentFormat<Opinions> = {
  version: 1,
  schema: opinionsSchema,
  disposable: true,
};

export async function readOpinions(project: Project, subject: ReviewSubject): Promise<Opinions> {
  return forCurrentHead(
    project,
    subject,
    await readDocument(opinionsFile(project, subject), OPINIONS_FORMAT),
  );
}

export function updateOpinions(
  project: Project,
  subject: ReviewSubject,
  change: (known: Opinions) => Partial<Opinions>,
): Promise<Opinions> {
  return updateDocument(opinionsFile(project, subject), OPINIONS_FORMAT, (stored) => {
    const known = forCurrentHead(project, subject, stored);
    return { ...known, ...change(known) };
  });
}

/** Forgets the reviews of branches that are gone, and of requests whose refs have been pruned. */
export async function pruneOpinions({ repo }: Project): Promise<void> {
  // The files first: a review that starts meanwhile has its ref before it has a file.
  const files = await listDirectory(dataPath(repo, 'reviews'));
  const [numbers, refs] = await Promise.all([
    listFetchedPullRequests(repo),
    listRefs(repo.commonDir, 'refs/heads'),
  ]);
  const branches = refs.map(({ name }) => name.replace('refs/heads/', ''));
  const wanted = new Set([...numbers, ...branches].map(opinionsFileName));
  for (const file of files.filter((name) => name.endsWith('.json') && !wanted.has(name)))
    await rm(dataPath(repo, 'reviews', file), { force: true });
}

function forCurrentHead({ settings }: Project, { diff }: ReviewSubject, stored: Opinions | null): Opinions {
  const of = digest(diff.from, diff.to, settings.agent.models.request_reviewer);
  return stored?.of === of ? stored : { of, reviewers: {}, concerns: [] };
}

function opinionsFile({ repo }: Project, { pullRequest: hosted, branch }: ReviewSubject): string {
  return dataPath(repo, 'reviews', opinionsFileName(hosted?.request.number ?? branch));
}

function opinionsFileName(numberOrBranch: number | string): string {
  return `${typeof numberOrBranch === 'number' ? numberOrBranch : fileNameFor(numberOrBranch)}.json`;
}
