import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { listFetchedPullRequests } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { readableItems, reviewAnswerSchema, SEVERITIES } from '../../core/review/index.ts';
import { dataPath } from '../../core/storage/index.ts';
import { branchNameOf, listRefs } from '../../git/refs.ts';
import { digest, fileNameFor } from '../../system/digest.ts';
import { listDirectory } from '../../system/files.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import type { ReviewContext } from './context.ts';
import { modelOf } from '../../core/agents/index.ts';

export const REVIEWER_NAMES = ['process', 'code', 'security'] as const;

const clearanceSchema = z.object({
  file: z.string().min(1),
  line: z.int().positive().describe('In the new version of the file.'),
  reason: z.string().min(1).describe('Why it is right as it stands.'),
});

/** One reviewer's whole answer. The descriptions reach the model. */
export const opinionSchema = reviewAnswerSchema.extend({
  summary: z
    .preprocess((given) => (typeof given === 'string' ? given : ''), z.string())
    .describe('What the change does and how it stands within your concern, in two or three sentences.'),
  strengths: readableItems(z.string())
    .default([])
    .describe('At most three specific things done well. No flattery.'),
  notes: readableItems(z.string()).default([]).describe('What is worth knowing and is no defect.'),
  recommendations: readableItems(z.string())
    .optional()
    .describe(
      'At most three next steps that no finding covers, such as a test to add or a safer order of release.',
    ),
  cleared: readableItems(clearanceSchema)
    .default([])
    .describe('Code that looks wrong, and that you established is right.'),
});

export type Opinion = z.infer<typeof opinionSchema>;

const findingEditSchema = z.object({ severity: z.enum(SEVERITIES), title: z.string(), text: z.string() });
const choicesSchema = z.object({
  /** The IDs of the findings that are not to be posted. */
  withheld: z.array(z.string()),
  edits: z.record(z.string(), findingEditSchema),
  /** Stands in for the reviewers' prose in the summary. */
  remarks: z.string().nullable(),
});
const earlierFindingSchema = z.object({
  id: z.string(),
  file: z.string().nullable(),
  line: z.int().nullable(),
  severity: z.enum(SEVERITIES),
  title: z.string(),
  evidence: z.string(),
  fix: z.string(),
  wasPosted: z.boolean(),
});
const findingsAtSchema = z.object({ head: z.string().nullable(), findings: z.array(earlierFindingSchema) });
const recheckSchema = z.object({
  status: z.enum(['fixed', 'settled', 'open']),
  reason: z.string(),
  /** A digest of what people had said on the finding's threads. */
  discussion: z.string(),
});

export type FindingEdit = z.infer<typeof findingEditSchema>;
export type PostingChoices = z.infer<typeof choicesSchema>;
export type EarlierFinding = z.infer<typeof earlierFindingSchema>;
export type Recheck = z.infer<typeof recheckSchema>;

const schema = z.object({
  /** A digest of the commits compared and the model. */
  of: z.string(),
  reviewers: z.partialRecord(z.enum(REVIEWER_NAMES), opinionSchema),
  concerns: z.array(z.object({ concern: z.string(), opinion: opinionSchema })),
  /** What of the ticket and the plan a reviewer lacked when it answered. */
  intentLeftOut: z.array(z.string()).optional(),
  /** What the person chose and edited. */
  choices: choicesSchema.optional(),
  /** What was open in the latest report. It outlives the answers, to become the next commit's `earlier`. */
  reported: findingsAtSchema.optional(),
  /** What was open before this commit. */
  earlier: findingsAtSchema.optional(),
  /** How the earlier findings stand that no reviewer reported again, by ID. */
  rechecks: z.record(z.string(), recheckSchema).optional(),
});

/** The reviewers' answers on one head. New comments and CI results, which posting itself causes, do not void it. */
type Opinions = z.infer<typeof schema>;

export const OPINIONS_FORMAT: DocumentFormat<Opinions> = { version: 1, schema, disposable: true };

export async function readOpinions(context: ReviewContext): Promise<Opinions> {
  return forCurrentHead(context, await readDocument(opinionsFile(context), OPINIONS_FORMAT));
}

export async function updateOpinions(
  context: ReviewContext,
  change: (known: Opinions) => Partial<Opinions>,
): Promise<void> {
  await updateDocument(opinionsFile(context), OPINIONS_FORMAT, (stored) => {
    const known = forCurrentHead(context, stored);
    return { ...known, ...change(known) };
  });
}

/** Forgets the reviews of branches that are gone, and of pull requests whose refs have been pruned. */
export async function pruneOpinions({ repo }: Project): Promise<void> {
  // The files first: a review that starts meanwhile has its ref before it has a file.
  const files = await listDirectory(dataPath(repo, 'reviews'));
  const numbers = await listFetchedPullRequests(repo);
  const refs = await listRefs(repo.commonDir, 'refs/heads');
  const branches = refs.map(({ name }) => branchNameOf(name));
  const wanted = new Set([...numbers, ...branches].map(opinionsFileName));
  for (const file of files.filter((name) => name.endsWith('.json') && !wanted.has(name)))
    await rm(dataPath(repo, 'reviews', file), { force: true });
}

function forCurrentHead({ project, diff }: ReviewContext, stored: Opinions | null): Opinions {
  const of = digest(diff.from, diff.to, modelOf(project, { role: 'request_reviewer' }));
  if (stored?.of === of) return stored;
  const { reported, earlier, choices } = stored ?? {};
  const kept = { of, reviewers: {}, concerns: [], reported };
  // Another model or a moved base is a new review of the same commit.
  if (reported?.head === diff.to) return { ...kept, earlier, choices };
  // A finding that comes back keeps the person's choice, but their summary was about other code.
  return { ...kept, choices: choices && { ...choices, remarks: null } };
}

function opinionsFile({ project, pullRequest, branch }: ReviewContext): string {
  return dataPath(project.repo, 'reviews', opinionsFileName(pullRequest?.request.number ?? branch));
}

function opinionsFileName(numberOrBranch: number | string): string {
  return `${typeof numberOrBranch === 'number' ? numberOrBranch : fileNameFor(numberOrBranch)}.json`;
}
