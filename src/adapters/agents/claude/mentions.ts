// In a prompt, Claude Code takes `@name` for a file to attach or a subagent to call on, and asks no permission. Prompts
// quote tickets, diffs and messages, so `@~/.netrc` or `@.env` in one of those must stay text.
import { listFolderOrEmpty } from '../../../system/lenient-reads.ts';

/** An at sign counts only at the start of a word. The name may be in quotes. */
const MENTION = /(?<![!-~])@(?=("[^"]*"|\S+))/g;
/** A path that does not begin with a name in the folder, a subagent, or an MCP server's resource. */
const REACHES_ELSEWHERE = /^[~/.]|\.\.\/|^agent-|\(agent\)|^[\w-]+:\S/;
const NOTICE = '[wtx put a backslash before each at sign that would have attached a file. Ignore it.]';

/** A mention that names nothing stays as it is, since it is usually code, such as `@Override` or `@types/node`. */
export function escapeMentions(prompt: string, cwd: string): string {
  const entries = listFolderOrEmpty(cwd).map((entry) => entry.toLowerCase());
  const escaped = prompt.replace(MENTION, (sign, mentioned: string) => {
    const name = mentioned.replace(/^"/, '').toLowerCase();
    const isInFolder = entries.some(
      (entry) => name.startsWith(entry) && !/\w/.test(name[entry.length] ?? ''),
    );
    return isInFolder || REACHES_ELSEWHERE.test(name) ? `\\${sign}` : sign;
  });
  return escaped === prompt ? prompt : `${escaped}\n${NOTICE}`;
}
