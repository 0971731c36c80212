// A list that typing filters and Tab ticks. Inquirer has one prompt for each, and none for both.
import { paintStderr } from '../colours.ts';

type InquirerCore = typeof import('@inquirer/core');

interface CheckboxConfig {
  message: string;
  pageSize: number;
  /** The choices that match what has been typed. Each keeps its `position` in the whole list. */
  source: (term: string) => { name: string; short: string; description?: string; position: number }[];
  /** Positions. */
  ticked: number[];
}

/** Gives the positions of those that are ticked or, with none, of the one that is selected. Esc gives none. */
export async function searchableCheckbox(
  config: CheckboxConfig,
  where: { output: NodeJS.WritableStream },
): Promise<number[]> {
  const core = await import('@inquirer/core');
  return core.createPrompt<number[], CheckboxConfig>((given, done) => drawCheckbox(core, given, done))(
    config,
    where,
  );
}

function drawCheckbox(
  core: InquirerCore,
  config: CheckboxConfig,
  done: (positions: number[]) => void,
): string | [string, string] {
  const { isEnterKey, useKeypress, usePagination, usePrefix, useState } = core;
  const { message, pageSize, source } = config;
  const [term, setTerm] = useState('');
  const [active, setActive] = useState(0);
  const [ticked, setTicked] = useState(config.ticked);
  const [answer, setAnswer] = useState<number[] | null>(null);
  const items = source(term);
  const selected = items[active];

  useKeypress((key, readline) => {
    const wanted = ticked.length > 0 ? ticked.toSorted((a, b) => a - b) : selected && [selected.position];
    const picked = key.name === 'escape' ? [] : isEnterKey(key) ? wanted : undefined;
    if (picked !== undefined) {
      setAnswer(picked);
      done(picked);
      return;
    }
    const step = key.name === 'up' ? -1 : key.name === 'down' || key.name === 'tab' ? 1 : 0;
    if (step === 0 && !isEnterKey(key)) {
      setTerm(readline.line);
      setActive(0);
      return;
    }
    // Readline has taken these keys for text or for its history.
    readline.clearLine(0);
    readline.write(term);
    if (key.name === 'tab' && selected) {
      const others = ticked.filter((position) => position !== selected.position);
      setTicked(others.length < ticked.length ? others : [...ticked, selected.position]);
    }
    setActive(Math.max(0, Math.min(active + step, items.length - 1)));
  });

  const page = usePagination({
    items,
    active,
    pageSize,
    loop: false,
    renderItem: ({ item, isActive }) => {
      const line = `${isActive ? '❯' : ' '} ${ticked.includes(item.position) ? '◉' : '◯'} ${item.name}`;
      return isActive ? paintStderr.cyan(line) : line;
    },
  });
  const question = `${usePrefix({ status: answer ? 'done' : 'idle' })} ${paintStderr.bold(message)}`;
  if (answer !== null) {
    const names = source('').filter(({ position }) => answer.includes(position));
    return `${question} ${paintStderr.cyan(names.map(({ short }) => short.split('  ')[0]).join(', '))}`;
  }
  const enter = ticked.length > 0 ? `Enter takes the ${ticked.length} ticked` : 'Enter takes this one';
  const keys = paintStderr.dim(`Type to filter · Tab ticks · ${enter} · Esc cancels`);
  const lines = [
    selected ? page : 'Nothing matches.',
    '',
    paintStderr.dim(selected?.description ?? ''),
    keys,
  ];
  return [`${question} ${term}`, lines.join('\n')];
}
