import { detectToolchain } from '../settings/index.ts';

/** The commands that run a checkout's tests, told from its files, for a project that has set no quality gates. */
export async function detectTestCommands(directory: string): Promise<string[]> {
  const { gates } = await detectToolchain(directory);
  return gates.filter((command) => /\b(test|pytest|rspec)\b/.test(command));
}
