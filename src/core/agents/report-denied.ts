// Tells the person what an unattended agent was denied, and which setting would allow it.
import { recordDeniedCall, type DeniedCall } from '../../system/denied-calls.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { shorten, singleLine } from '../../system/text.ts';
import type { Ui } from '../ui/index.ts';

const LONGEST_INPUT = 300;

/** A call that the agent repeated is reported once. */
export function reportDeniedCalls(
  ui: Ui | undefined,
  calls: readonly DeniedCall[],
  log?: (line: string) => void,
): void {
  const clean = (text: string): string => shorten(singleLine(hideSecrets(text)), LONGEST_INPUT);
  const distinct = new Map(calls.map((call) => [`${call.tool} ${call.input}`, call]));
  for (const found of distinct.values()) {
    const call = {
      ...found,
      input: clean(found.input),
      reason: clean(found.reason),
      rules: found.rules.map(clean),
    };
    const { message, hint } = describeDeniedCall(call);
    recordDeniedCall(call);
    ui?.warn(message, hint);
    log?.(`${message} ${hint}`);
  }
}

export function describeDeniedCall(call: DeniedCall): { message: string; hint: string } {
  const { agent, tool, input, reason, setting, rules } = call;
  const message = `The ${agent} was denied ${tool}(${input}), because ${reason}.`;
  if (setting === null) return { message, hint: 'No setting of wtx allows it.' };
  if (setting.startsWith('permissions.'))
    return { message, hint: `To allow it, remove that rule from ${setting}.` };
  return { message, hint: `To allow it, add to your own settings: ${setting}: ${JSON.stringify(rules)}` };
}
