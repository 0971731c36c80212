import { detectForge } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { baseRemote, namedPushRemotes, pushRemote } from '../../git/remote-roles.ts';
import { listRemotes, type Remote } from '../../git/remotes.ts';
import { okFinding, warnFinding, type DoctorFinding } from './diagnosis.ts';

/** Says which remote has which role. With one remote there is no choice, and so nothing to say. */
export function checkRemotes(project: Project): DoctorFinding[] {
  const { repo } = project;
  const [base, push] = [baseRemote(repo), pushRemote(repo)];
  if (base === null || push === null || listRemotes(repo.config).length === 1) return [];
  const holds = detectForge(project) ? 'The base and the pull requests are' : 'The base is';
  const pushes = push.name === base.name ? 'there too' : `to ${describe(push)}`;
  const findings = [okFinding(`${holds} on ${describe(base)}, and branches are pushed ${pushes}.`)];

  const [named] = namedPushRemotes(repo);
  if (named !== undefined && named.name !== push.name) {
    const message = `Git pushes to ${named.name}, and wtx does not, because that is on another host than ${base.name}.`;
    findings.push(
      warnFinding(message, `If it is your fork, add this to your settings: remote: ${named.name}`),
    );
  }
  return findings;
}

/** Never the URL, which may hold a password. */
function describe({ name, address }: Remote): string {
  return address ? `${name} (${address.owner}/${address.name})` : name;
}
