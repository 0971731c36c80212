// What an unattended agent may do beyond editing files: run the project's checks, and comment on its own ticket.
import type { Project } from '../project/index.ts';
import { detectToolchain, untrustedCommands } from '../settings/index.ts';

/** Names the only ticket that `wt mcp` comments on. */
export const OWN_TICKET_VARIABLE = 'WT_OWN_TICKET';
export const OTHER_TICKET_REFUSAL = 'An unattended agent may comment only on its own ticket';

/** Other ways to write a detected command. A target such as `./...` goes, so that the agent can name its own. */
const SPELLINGS: readonly [RegExp, string][] = [
  [/^npm run test$/, 'npm test'],
  [/^(pnpm|yarn) run (.+)$/, '$1 $2'],
  [/^bun run test$/, 'bun test'],
  [/^(.+) (\.|\.\/\.\.\.)$/, '$1'],
  [/^\.venv\/bin\/(pytest|mypy|ruff check)( \.)?$/, '$1'],
  [/^\.venv\/bin\/pytest$/, 'python -m pytest'],
  [/^\.venv\/bin\/pytest$/, 'python3 -m pytest'],
  [/^\.venv\/bin\/pytest$/, '.venv/bin/python -m pytest'],
];

interface AllowedChecks {
  /** The quality gates that it may run. */
  gates: string[];
  /** The tests and linters that the checkout's files show, and that are no gates. */
  detected: string[];
  /** Both, in each usual spelling. Each may be given further arguments. */
  commands: string[];
}

/** None on someone else's code, since every check runs that code. */
export async function findAllowedChecks(
  project: Project,
  { path, foreign }: { path: string; foreign?: boolean },
): Promise<AllowedChecks> {
  const { agent, workflow } = project.settings;
  if (foreign || !agent.headless.run_checks) return { gates: [], detected: [], commands: [] };
  const [toolchain, untrusted] = await Promise.all([detectToolchain(path), untrustedCommands(project)]);
  const gates = workflow.quality_gates
    .flat()
    .filter((gate) => untrusted.every(({ command }) => command !== gate));
  const detected = toolchain.gates.filter((command) => !gates.includes(command));
  return { gates, detected, commands: [...new Set([...gates, ...toolchain.gates.flatMap(spellingsOf)])] };
}

function spellingsOf(command: string): string[] {
  const fitting = SPELLINGS.filter(([pattern]) => pattern.test(command));
  return [command, ...fitting.map(([pattern, spelling]) => command.replace(pattern, spelling))];
}

/** A sentence for an agent's prompt. Null if it may run nothing. */
export function describeAllowedChecks({ gates, detected }: AllowedChecks): string | null {
  const commands = [...gates, ...detected];
  if (commands.length === 0) return null;
  return `You may run these commands, also with further arguments:\n${commands.join('\n')}`;
}
