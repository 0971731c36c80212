import { channel, subscribe } from 'node:diagnostics_channel';
import { hideSecrets } from './secrets.ts';

const traces = channel('wtx:trace');

/** Reports a process or a request, for `--verbose`. */
export function trace(line: string): void {
  if (traces.hasSubscribers) traces.publish(hideSecrets(line));
}

export function onTrace(listener: (line: string) => void): void {
  subscribe(traces.name, (line) => listener(String(line)));
}
