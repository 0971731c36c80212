import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ABSENT, addKinds, exactly, shapeOfSchema, type Shape } from './shape.ts';

interface Input {
  required: boolean;
  options?: string[];
}

interface Flag extends Input {
  spellings: string[];
  placeholder?: string;
  repeatable: boolean;
}

interface Command {
  name: string;
  runnable: boolean;
  hidden: boolean;
  aliases: string[];
  hiddenAliases: string[];
  args: Input[];
  flags: Flag[];
  variadic: boolean;
}

function readBuilt(root: string, name: string) {
  return JSON.parse(readFileSync(join(root, 'dist', name), 'utf8'));
}

/** The commands that a user can run. Only wtx calls the hidden ones. */
export function publicCommandsOf(root: string): Command[] {
  return readBuilt(root, 'catalog.json').commands.filter(
    ({ runnable, hidden }: Command) => runnable && !hidden,
  );
}

/** Every way to call a build. Arguments go by position, since their names are only for help. */
export function commandLineOf(root: string): Shape {
  const shape: Shape = { wt: 'command' };
  addFlags(shape, 'wt', readBuilt(root, 'catalog.json').globalFlags);
  for (const command of publicCommandsOf(root)) {
    for (const name of [command.name, ...command.aliases, ...command.hiddenAliases]) {
      const path = `wt ${name}`;
      addKinds(shape, path, 'command', ...(command.variadic ? ['variadic'] : []));
      command.args.forEach((arg, index) => addKinds(shape, `${path}.<${index + 1}>`, ...valuesOf(arg)));
      addFlags(shape, path, command.flags);
    }
  }
  return shape;
}

function addFlags(shape: Shape, command: string, flags: Flag[]) {
  for (const flag of flags) {
    const takes = flag.placeholder === undefined ? ['switch', ABSENT] : valuesOf(flag);
    const longNames = flag.spellings.filter((spelling) => spelling.startsWith('--'));
    for (const spelling of flag.spellings) {
      const meanings = longNames.includes(spelling) ? [] : longNames.map((name) => `means ${name}`);
      addKinds(
        shape,
        `${command}.${spelling}`,
        ...takes,
        ...meanings,
        ...(flag.repeatable ? ['repeatable'] : []),
      );
    }
  }
}

function valuesOf({ options, required }: Input) {
  return [...(options?.map(exactly) ?? ['string']), ...(required ? [] : [ABSENT])];
}

/** Every key that a build accepts in a repository's settings file and in the user's. */
export function settingsOf(root: string): Shape {
  return {
    ...shapeOfSchema(readBuilt(root, 'wtxrc.schema.json'), 'repository'),
    ...shapeOfSchema(readBuilt(root, 'config.schema.json'), 'user'),
  };
}
