import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { listRefs } from '../../git/refs.ts';
import { digest, fileNameFor } from '../../system/digest.ts';
import { listDirectory } from '../../system/files.ts';
import { readDocument, updateDocument, type Format } from '../../system/json-documents.ts';
import { dataPath } from '../../core/storage/data-paths.ts';
import { fetchedRequests } from '../../core/forge/pull-request-refs.ts';
import type { Project } from '../../core/project/project.ts';
import { reviewAnswer } from '../../core/review/findings.ts';
import type { Subject } from './subject.ts';

export const REVIEWERS = ['process', 'code', 'security'] as const;
export type ReviewerName = (typeof REVIEWERS)[number];

const clearance = z.object({
  file: z.string().min(1),
  line: z.int().positive().describe('In the new version of the file.'),
  reason: z.string().min(1).describe('Why it is right as it stands.'),
});

/** One reviewer's whole answer. The descriptions reach the model. */
export const opinion = reviewAnswer.extend({
  summary: z
    .string()
    .describe('What the change does and how it stands within your concern, in two or three sentences.'),
  strengths: z
    .array(z.string())
    .default([])
    .describe('At most three specific things done well. No flattery.'),
  notes: z.array(z.string()).default([]).describe('What is worth knowing and is no defect.'),
  cleared: z
    .array(clearance)
    .default([])
    .describe('Code that looks wrong, and that you established is right.'),
});

export type Opinion = z.infer<typeof opinion>;

const schema = z.object({
  /** A digest of the commits compared and the model. */
  of: z.string(),
  reviewers: z.partialRecord(z.enum(REVIEWERS), opinion),
  concerns: z.array(z.object({ concern: z.string(), opinion })),
});

/** What has been paid for on one head. New comments and CI results, which posting itself causes, do not void it. */
export type Opinions = z.infer<typeof schema>;

export const OPINIONS_FORMAT: Format<Opinions> = { version: 1, schema, disposable: true };

export async function readOpinions(project: Project, subject: Subject): Promise<Opinions> {
  return current(project, subject, await readDocument(fileOf(project, subject), OPINIONS_FORMAT));
}

export function updateOpinions(
  project: Project,
  subject: Subject,
  change: (known: Opinions) => Partial<Opinions>,
): Promise<Opinions> {
  return updateDocument(fileOf(project, subject), OPINIONS_FORMAT, (stored) => {
    const known = current(project, subject, stored);
    return { ...known, ...change(known) };
  });
}

/** Forgets the reviews of branches that are gone, and of requests whose refs have been pruned. */
export async function pruneOpinions({ repo }: Project): Promise<void> {
  // The files first: a review that starts meanwhile has its ref before it has a file.
  const files = await listDirectory(dataPath(repo, 'reviews'));
  const [numbers, refs] = await Promise.all([fetchedRequests(repo), listRefs(repo.commonDir, 'refs/heads')]);
  const branches = refs.map(({ name }) => name.replace('refs/heads/', ''));
  const wanted = new Set([...numbers, ...branches].map(nameOf));
  for (const file of files.filter((name) => name.endsWith('.json') && !wanted.has(name)))
    await rm(dataPath(repo, 'reviews', file), { force: true });
}

function current({ settings }: Project, { diff }: Subject, stored: Opinions | null): Opinions {
  const of = digest(diff.from, diff.to, settings.agent.models.request_reviewer);
  return stored?.of === of ? stored : { of, reviewers: {}, concerns: [] };
}

function fileOf({ repo }: Project, { hosted, branch }: Subject): string {
  return dataPath(repo, 'reviews', nameOf(hosted?.request.number ?? branch));
}

function nameOf(numberOrBranch: number | string): string {
  return `${typeof numberOrBranch === 'number' ? numberOrBranch : fileNameFor(numberOrBranch)}.json`;
}
