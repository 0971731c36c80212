/** The other names of the commands that have a quick path, which cannot load the command's class to ask. */
export const QUICK_COMMAND_ALIASES = { list: ['ls'], switch: ['sw', 'checkout', 'co'] };

export function isCommandOrAlias(command: keyof typeof QUICK_COMMAND_ALIASES, word = ''): boolean {
  return word === command || QUICK_COMMAND_ALIASES[command].includes(word);
}
