import { services } from '../../src/adapters/services.ts';
import { inertMarkdown } from '../../src/core/forge/index.ts';
import { readInvocation } from '../../src/cli/invocation.ts';
import { splitShellLine } from '../../src/cli/shell/completion/shell-words.ts';
import { findBlockedCommand } from '../../src/core/agents/commit-guard/blocked-commands.ts';
import type { ForgeSite } from '../../src/core/contracts/forge.ts';
import { parseDuration } from '../../src/core/settings/schema/values.ts';
import { parsePullRequestNumber } from '../../src/core/forge/pull-request-reference.ts';
import { withTicketInSubject, formatCommitMessage } from '../../src/core/versioning/commit-message.ts';
import { matchOwnRules } from '../../src/core/secrets/find-in-text.ts';
import { findDebugLeftovers, findTodoComments } from '../../src/workflows/finish/leftovers.ts';
import { parsePlan } from '../../src/core/agents/plan.ts';
import { withSections } from '../../src/core/forge/description-sections.ts';
import { parseTicketArguments } from '../../src/workflows/start/ticket-arguments.ts';
import { ticketInBranch } from '../../src/core/contracts/ticket-ids.ts';
import { locateVersions } from '../../src/core/versioning/version-file.ts';
import { branchNameFor } from '../../src/core/branches/naming.ts';
import { renderPathPattern } from '../../src/core/worktrees/placement/pattern.ts';
import type { FileDiff } from '../../src/git/diff.ts';
import { parseRemoteUrl, type RemoteAddress } from '../../src/git/remotes.ts';
import { hideSecrets } from '../../src/system/secrets.ts';
import { singleLine } from '../../src/system/text.ts';
import { SAMPLE_CATALOG } from '../cli/sample-catalog.ts';

export const siteOf = (address: RemoteAddress) =>
  ({ ...address, type: 'github', apiUrl: 'https://api.example.com' }) as ForgeSite;

export const placing = (branch: string) => ({
  repo: { mainPath: '/code/app', name: 'app', config: new Map<string, string>() },
  settings: { root: '/trees', separator: '/' },
  branch,
  ticket: null,
});

const adding = (text: string) =>
  [{ path: 'a.js', hunks: [{ lines: [{ oldLine: null, newLine: 1, text }] }] }] as FileDiff[];
const versionIn = (path: string) => (content: string) => locateVersions([{ path, content }]);

export const OUTSIDE_A_REPOSITORY = { services, repo: null, settings: { tracker: 'auto' } };

/** A line that somebody types, and a document that may be somebody else's. The second must be read in linear time. */
const [LINE, DOCUMENT] = [2000, 100_000];

/** Each parser, the length of text that it must cope with, and the pieces that mean something to it. */
export const PARSERS: Record<string, [parse: (text: string) => unknown, length: number, pieces: string[]]> = {
  'remote URLs': [parseRemoteUrl, LINE, ['ssh://', '@', ':', '/', '1']],
  'tickets in branches': [ticketInBranch, DOCUMENT, ['A', '1', '-', 'A-1', '.']],
  'subjects of start': [
    (text) => parseTicketArguments(OUTSIDE_A_REPOSITORY, [text]),
    LINE,
    ['https://', 'linear.app/', '/issue/', 'A-1'],
  ],
  'request references': [
    (text) => parsePullRequestNumber({ services }, text, siteOf({ host: 'a', owner: 'a', name: 'a' })),
    LINE,
    ['https://a/', '/', '-/', 'pull/', '1', '#'],
  ],
  durations: [parseDuration, LINE, ['1', '.', 'm', 's']],
  plans: [parsePlan, DOCUMENT, ['- ', '[ ] ', '`', '~', '1']],
  'path patterns': [
    (text) => renderPathPattern(text, placing('a')),
    LINE,
    ['{', '{.', '}', 'env.', ':-', 'branch'],
  ],
  'branch names': [branchNameFor, DOCUMENT, ['fix', '(', 'add ', "'", 'é']],
  'commit messages': [(text) => withTicketInSubject(`a${text}a`, 'A-1'), DOCUMENT, ['\t', '\r', 'A-']],
  "a model's messages": [
    (text) => formatCommitMessage({ type: 'fix', scope: text, summary: text, body: text, unrelated: null }),
    LINE,
    ['generated with ', 'fix(', '-', 'A'],
  ],
  'description sections': [
    (text) => withSections(text, { plan: text }),
    DOCUMENT,
    ['<!-- wtx:plan 01234567 -->', '<!-- wtx:', '<!-- /wtx:plan -->'],
  ],
  posts: [
    (body) => inertMarkdown(hideSecrets(body), ''),
    DOCUMENT,
    ['`', '@', '/', '<!', '>', '&#0', '0', 'http://', '\\'],
  ],
  'terminal text': [singleLine, DOCUMENT, ['\x1b', '[', '\x1b]', ';', '1']],
  'secrets in a diff': [
    matchOwnRules,
    DOCUMENT,
    [
      '-----BEGIN ',
      '-',
      'AKIA',
      'A',
      'xoxb-',
      '1',
      'token=',
      'token ',
      'curl ',
      'mysql ',
      '://a:',
      'eyJ',
      '-----BEGIN PRIVATE KEY-----',
    ],
  ],
  'leftovers in a diff': [
    (text) => [findDebugLeftovers(adding(text)), findTodoComments(adding(text), null)],
    LINE / 2,
    ['"', '\\', '`', ';', 'debugger', '// TODO'],
  ],
  "an agent's shell commands": [
    findBlockedCommand,
    LINE / 2,
    ['(', '$(', '"', '`', '<<a\n', 'sh ', 'eval ', 'env eval ', 'env wt exec ', 'env wt exec -- '],
  ],
  'lines to complete': [splitShellLine, LINE, ['"', "'", '\\']],
  'command lines': [
    (text) => readInvocation(SAMPLE_CATALOG, ['sw', ...text.split(' ')]),
    LINE,
    ['-', 'b', 'C', '='],
  ],
  'package.json': [versionIn('package.json'), LINE, ['{', '[', '"version":', '"', ',', '}']],
  'Cargo.toml': [versionIn('Cargo.toml'), LINE, ['[package]\n', 'version = ', '"', "'''", '[', '\\', '#']],
  'setup.cfg': [versionIn('setup.cfg'), LINE, ['[metadata]', '\r\n', '\r', 'version', '=']],
  'build.gradle': [versionIn('build.gradle'), LINE, ['version', '=', '"', '/*', '\\', "'''"]],
};
