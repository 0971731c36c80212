import { hasCode } from '../../../system/errors.ts';
import { foldKey, isMapping } from '../keys.ts';
import { workflowSection } from '../schema/workflow.ts';
import type { SettingsDocument } from './document.ts';
import { parseYamlSettings } from './yaml.ts';

interface CodeBlock {
  language: string;
  linesBefore: number;
  lines: string[];
}

const FENCE = /^([ \t]*)(`{3,}(?!`)(?=[^`]*$)|~{3,})[ \t]*(\S*)/;
const WORKFLOW_SECTION = /^workflow *:[ \t]*([{#&].*)?$/im;
/** A CI pipeline's file can have a `workflow:` too, and may be quoted in a project's notes. */
const CI_PIPELINE_WORKFLOW = /^workflow:.*\n(?:[ \t]+name:.*\n)?[ \t]+rules:/m;

/** The first fenced YAML block with a top-level `workflow:` key. */
export function parseWorkflowBlock(source: string, markdown: string): SettingsDocument | null {
  for (const { language, linesBefore, lines } of codeBlocksIn(markdown)) {
    const text = lines.join('\n');
    if (!WORKFLOW_SECTION.test(text) || CI_PIPELINE_WORKFLOW.test(text)) continue;
    // The padding keeps line numbers those of the file.
    const parse = (): SettingsDocument => parseYamlSettings(source, `${'\n'.repeat(linesBefore)}${text}\n`);
    const isYaml = /^ya?ml$/i.test(language);
    if (namesOurKey(text) ? isYaml || language === '' : isYaml && couldBeSettings(parse)) return parse();
  }
  return null;
}

function namesOurKey(text: string): boolean {
  const known = Object.keys(workflowSection.shape).map(foldKey);
  return text.split(/[\n{,]/).some((part) => known.some((key) => foldKey(part).startsWith(`${key}:`)));
}

/** A misspelt key deserves its warning, but a list of steps or another tool's template must not stop wtx. */
function couldBeSettings(parse: () => SettingsDocument): boolean {
  try {
    const { value } = parse();
    const section = isMapping(value) && Object.entries(value).find(([key]) => foldKey(key) === 'workflow');
    return Array.isArray(section) && (section[1] === null || isMapping(section[1]));
  } catch (error) {
    if (hasCode(error, 'bad_settings')) return false;
    throw error;
  }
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
