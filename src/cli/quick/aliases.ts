/** The other names of the commands that have a quick path, which cannot load the command's class to ask. */
export const ALIASES = { list: ['ls'], switch: ['sw', 'checkout', 'co'] };

export function isNameOf(command: keyof typeof ALIASES, word = ''): boolean {
  return word === command || ALIASES[command].includes(word);
}
