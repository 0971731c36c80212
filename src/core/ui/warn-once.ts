import type { Ui } from './ui.ts';

const warnedOf = new WeakMap<Ui, Set<string>>();

/** For a fact that one command finds several times, such as before each agent that it starts. */
export function warnOnce(ui: Ui | undefined, message: string, hint?: string): void {
  const warned = (ui && warnedOf.get(ui)) ?? new Set<string>();
  if (!ui || warned.has(message)) return;
  warnedOf.set(ui, warned.add(message));
  ui.warn(message, hint);
}
