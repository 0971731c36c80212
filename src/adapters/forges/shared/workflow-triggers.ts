// Whether a workflow in GitHub's syntax starts for a pull request's commit, as read from its `on:`.
import { parse } from 'yaml';
import * as z from 'zod';

export interface WorkflowFile {
  /** Such as `ci.yml`. */
  fileName: string;
  /** As the forge shows it. */
  name: string;
  /** Each event with its filters. Null if the file cannot be understood. */
  triggers: Readonly<Record<string, EventFilters>> | null;
  /** One of its jobs may fail without failing the run. */
  mayAllowFailures: boolean;
}

export interface WorkflowChange {
  base: string;
  /** Null for a fork's branch, whose pushes start nothing here. */
  pushedBranch: string | null;
  /** Null if they are too many to tell what the forge makes of them. */
  readPaths(): Promise<readonly string[] | null>;
}

const words = z.union([z.string(), z.number()]).transform(String);
const wordList = z.union([words.transform((word) => [word]), z.array(words)]);
const eventFilters = z.partialRecord(
  z.enum(['types', 'branches', 'branches-ignore', 'tags', 'tags-ignore', 'paths', 'paths-ignore']),
  wordList,
);
type EventFilters = z.infer<typeof eventFilters>;

const CHANGE_EVENTS = ['push', 'pull_request', 'pull_request_target'];

const job = z.object({ 'continue-on-error': z.unknown().optional(), uses: z.unknown().optional() });
const workflowDocument = z.object({
  name: words.optional(),
  on: z.union([
    wordList.transform((events) => Object.fromEntries(events.map((event) => [event, null]))),
    z.record(z.string(), z.unknown()),
  ]),
  jobs: z.record(z.string(), job).default({}),
});

export function parseWorkflowFile(fileName: string, text: string): WorkflowFile {
  try {
    const { name, on, jobs } = workflowDocument.parse(parse(text, { logLevel: 'error' }));
    const events = Object.entries(on).filter(([event]) => isChangeEvent(event));
    return {
      fileName,
      name: name ?? fileName,
      triggers: Object.fromEntries(
        events.map(([event, filters]) => [event, eventFilters.parse(filters ?? {})]),
      ),
      // The jobs of a workflow that it calls are in another file.
      mayAllowFailures: Object.values(jobs).some((each) => Boolean(each['continue-on-error'] ?? each.uses)),
    };
  } catch {
    return { fileName, name: fileName, triggers: null, mayAllowFailures: false };
  }
}

export function isChangeEvent(event: string): boolean {
  return CHANGE_EVENTS.includes(event);
}

export function mayStartOnChanges({ triggers }: WorkflowFile): boolean {
  return triggers === null || Object.keys(triggers).length > 0;
}

/**
 * False wherever there is doubt, because `finish` waits for such a workflow without a grace period. A push's path
 * filters see only that push, and `pull_request_target` runs another branch's copy of the file.
 */
export async function surelyStarts({ triggers }: WorkflowFile, change: WorkflowChange): Promise<boolean> {
  const { push, pull_request: pull } = triggers ?? {};
  try {
    if (push && change.pushedBranch !== null && startsOnEveryPush(push, change.pushedBranch)) return true;
    if (pull === undefined || !admitsBranch(pull, change.base)) return false;
    if (!['opened', 'synchronize'].every((type) => pull.types?.includes(type) ?? true)) return false;
    if (!hasPathFilter(pull)) return true;
    const paths = (await change.readPaths()) ?? [];
    return paths.some((path) => admits(path, pull.paths, pull['paths-ignore']));
  } catch (error) {
    // A pattern that is no pattern. The forge rejects that file too.
    if (error instanceof SyntaxError) return false;
    throw error;
  }
}

function startsOnEveryPush(filters: EventFilters, branch: string): boolean {
  const isOnlyForTags =
    (filters.tags ?? filters['tags-ignore']) && !(filters.branches ?? filters['branches-ignore']);
  return !isOnlyForTags && !hasPathFilter(filters) && admitsBranch(filters, branch);
}

function hasPathFilter(filters: EventFilters): boolean {
  return (filters.paths ?? filters['paths-ignore']) !== undefined;
}

function admitsBranch(filters: EventFilters, branch: string): boolean {
  return admits(branch, filters.branches, filters['branches-ignore']);
}

function admits(name: string, only: readonly string[] | undefined, except: readonly string[] = []): boolean {
  return (only === undefined || matchesFilter(name, only)) && !matchesFilter(name, except);
}

/** The last pattern that matches decides, and one that starts with `!` decides against. */
function matchesFilter(name: string, patterns: readonly string[]): boolean {
  const last = patterns.findLast((pattern) => filterRegExp(pattern.replace(/^!/, '')).test(name));
  return last !== undefined && !last.startsWith('!');
}

const WILDCARDS = new Map([
  ['**/', '(?:.*/)?'],
  ['**', '.*'],
  ['*', '[^/]*'],
]);

/** These are not globs: `?` and `+` repeat the character before them, and `**` needs no slash beside it. */
function filterRegExp(pattern: string): RegExp {
  const source = pattern.replace(/\\[^\w]|\[[\w-]+\]|\*\*\/?|[*.^$(){}|[\]\\]/g, (token) => {
    return WILDCARDS.get(token) ?? (token.length === 1 ? `\\${token}` : token);
  });
  return new RegExp(`^${source}$`);
}
