import { join } from 'node:path';
import { readText } from '../../system/files.ts';
import { PLAN_FILE } from '../storage/index.ts';

export interface ImplementationPlan {
  markdown: string;
  tasks: PlanTask[];
}

export interface PlanTask {
  text: string;
  done: boolean;
  /** Counted from 1. */
  line: number;
}

const CHECKBOX = /^\s*(?:[-*+]|\d+[.)])\s+\[([ xX])\]\s+(\S.*)$/;
const FENCE = /^\s*(`{3,}(?=[^`]*$)|~{3,})/;

/** The plan as the agent has left it. Null where the work has none. */
export async function readPlan(worktreePath: string): Promise<ImplementationPlan | null> {
  const markdown = await readText(join(worktreePath, PLAN_FILE));
  return markdown === null || markdown.trim() === '' ? null : parsePlan(markdown);
}

/** Every checkbox is a task, except in a code block. */
export function parsePlan(markdown: string): ImplementationPlan {
  const tasks: PlanTask[] = [];
  let openFence: string | null = null;
  for (const [index, line] of markdown.split(/\r?\n/).entries()) {
    const fence = FENCE.exec(line)?.[1];
    if (fence !== undefined && openFence === null) openFence = fence;
    else if (openFence !== null && fence?.startsWith(openFence) && line.trim() === fence) openFence = null;
    const [, mark, text] = openFence === null ? (CHECKBOX.exec(line) ?? []) : [];
    if (text !== undefined) tasks.push({ text: text.trim(), done: mark !== ' ', line: index + 1 });
  }
  return { markdown, tasks };
}

export function openTasks(plan: ImplementationPlan | null): PlanTask[] {
  return plan?.tasks.filter(({ done }) => !done) ?? [];
}

export interface PlanProgress {
  done: number;
  total: number;
  open: string[];
}

export function planProgress(plan: ImplementationPlan): PlanProgress {
  const open = openTasks(plan).map(({ text }) => text);
  return { done: plan.tasks.length - open.length, total: plan.tasks.length, open };
}
