// Compares the output that a guide shows with the real one, apart from what differs in every run.

/** A line that stands for output which the guide leaves out. */
const OMISSION = '…';
const ID = /\b[0-9a-f]{6,40}\b/g;
/** A step is listed, with its time, only when it was slow. */
const SLOW_STEP = /^[✓✗] .* [\d.]+m?s$|^[Tt]ime {2,}/;

function withoutDetails(line: string) {
  return line
    .replace(ID, '<id>')
    .replace(/\bjust now\b|\b[\d.]+(ms|s|m)\b( \d+s\b)?( ago)?/g, '<time>')
    .replace(/\$[\d.]+|\b[\d.]+k?(?= (tokens|cached|out|in)\b)|@\d+/g, '<amount>')
    .replace(/\s+/g, ' ')
    .trim();
}

/** Every shown line must be among the real ones, in order. `ids` maps each shown ID to the real one. */
export function compareOutput(shown: string[], real: string[]) {
  const comparable = real.map(withoutDetails);
  const [missing, ids, shownAt] = [[] as string[], new Map<string, string>(), new Map<number, string>()];
  let from = 0;
  for (const line of shown.filter((each) => !['', OMISSION].includes(each.trim()))) {
    const found = comparable.indexOf(withoutDetails(line), from);
    if (found === -1) {
      missing.push(line);
      continue;
    }
    const realIds = real[found].match(ID) ?? [];
    line.match(ID)?.forEach((id, index) => ids.set(id, realIds[index]));
    shownAt.set(found, line);
    from = found + 1;
  }
  return { missing, ids, shownAt };
}

/** What to show from now on. An excerpt stays as it is, since only its author knows what to leave out. */
export function recordOutput(
  shown: string[],
  real: string[],
  knownIds: Map<string, string>,
): string[] | null {
  if (shown.some((line) => line.trim() === OMISSION)) return null;
  const shownIds = new Map([...knownIds].map(([shownId, realId]) => [realId, shownId]));
  const { shownAt } = compareOutput(shown, real);
  return real
    .map((line, index) => shownAt.get(index) ?? line.replace(ID, (id) => shownIds.get(id) ?? id))
    .filter((line) => !SLOW_STEP.test(line));
}

export function withRealIds(command: string, ids: Map<string, string>) {
  return command.replace(ID, (id) => ids.get(id) ?? id);
}
