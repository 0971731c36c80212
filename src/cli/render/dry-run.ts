import type { StepReport } from '../../core/operations/steps.ts';
import { singleLine } from '../../system/text.ts';

/** The plan of a dry run. Null for a result that has no steps. */
export function renderPlannedSteps(result: object | { steps: readonly StepReport[] }): string | null {
  if (!('steps' in result)) return null;
  const planned = result.steps.filter(({ status }) => status === 'planned');
  if (planned.length === 0) return 'Dry run. There is nothing to do.';
  const lines = planned.map(({ title }, index) => `  ${index + 1}. ${singleLine(title)}`);
  return ['Dry run. These steps would run:', ...lines].join('\n');
}
