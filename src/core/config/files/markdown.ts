import type { SettingsDocument } from './document.ts';
import { parseYaml } from './yaml.ts';

interface CodeBlock {
  language: string;
  linesBefore: number;
  lines: string[];
}

const FENCE = /^([ \t]*)(`{3,}|~{3,})[ \t]*([^\s`]*)[^`]*$/;
/** A GitLab pipeline has a `workflow:` too, and may be quoted in a project's notes. */
const GITLAB_WORKFLOW = /^workflow:.*\n(?:[ \t]+name:.*\n)?[ \t]+rules:/m;

/** The first fenced YAML block with a top-level `workflow:` key. */
export function parseWorkflowBlock(source: string, markdown: string): SettingsDocument | null {
  for (const { language, linesBefore, lines } of codeBlocksIn(markdown)) {
    const text = lines.join('\n');
    if (!/^(ya?ml)?$/i.test(language) || !/^workflow *:/im.test(text) || GITLAB_WORKFLOW.test(text)) continue;
    // The padding keeps line numbers those of the file.
    return parseYaml(source, `${'\n'.repeat(linesBefore)}${text}\n`);
  }
  return null;
}

function codeBlocksIn(markdown: string): CodeBlock[] {
  const blocks: CodeBlock[] = [];
  let open: { fence: string; indent: string; lines: string[] } | null = null;
  for (const [index, line] of markdown.split('\n').entries()) {
    const [, indent = '', fence, language = ''] = FENCE.exec(line) ?? [];
    if (open === null) {
      if (fence === undefined) continue;
      open = { fence, indent, lines: [] };
      blocks.push({ language, linesBefore: index + 1, lines: open.lines });
    } else if (fence?.startsWith(open.fence) && language === '') open = null;
    else open.lines.push(line.startsWith(open.indent) ? line.slice(open.indent.length) : line);
  }
  return blocks;
}
