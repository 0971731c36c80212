import type { Key } from 'ink';
import type { FunctionComponent, ReactElement } from 'react';
import type { DashboardFrame } from './frame.ts';

export interface InkViewProps {
  frame: DashboardFrame;
  onKey: (input: string, key: Key) => void;
}

export interface InkToolkit {
  ink: typeof import('ink');
  react: typeof import('react');
}

/** Ink has top-level await, so this CommonJS bundle can have it only through `import()`. */
export async function loadInkToolkit(): Promise<InkToolkit> {
  // Read once, on loading. With CI set Ink draws only its last frame, and React's development build is slow and grows.
  const wanted = { NODE_ENV: 'production', CI: 'false', CONTINUOUS_INTEGRATION: 'false' };
  const before = { ...process.env };
  Object.assign(process.env, wanted);
  try {
    const [ink, react] = await Promise.all([import('ink'), import('react')]);
    return { ink, react };
  } finally {
    for (const name of Object.keys(wanted)) Reflect.deleteProperty(process.env, name);
    Object.assign(process.env, before);
  }
}

export function defineInkView({ ink, react }: InkToolkit): FunctionComponent<InkViewProps> {
  const { Box, Text, useInput } = ink;
  const { createElement: element } = react;
  const line = (text: string, key?: number): ReactElement =>
    element(Text, { key, wrap: 'truncate' }, text || ' ');
  const column = { flexDirection: 'column', flexShrink: 0 } as const;
  const panel = { ...column, borderStyle: 'round', borderDimColor: true, paddingX: 1 } as const;

  return function View({ frame, onKey }) {
    useInput(onKey);
    return element(
      Box,
      { ...column, width: frame.columns, height: frame.rows, overflow: 'hidden' },
      element(
        Box,
        { flexShrink: 0, justifyContent: 'space-between', columnGap: 2, paddingX: 1, marginBottom: 1 },
        line(frame.title),
        element(Box, { flexShrink: 0 }, line(frame.totals)),
      ),
      element(
        Box,
        { flexGrow: 1, overflow: 'hidden' },
        element(Box, { ...column, width: frame.columns, alignSelf: 'flex-start' }, frame.body.map(line)),
      ),
      frame.details.length > 0 && element(Box, panel, frame.details.map(line)),
      element(Box, { ...column, paddingX: 1 }, frame.footer.map(line)),
    );
  };
}
