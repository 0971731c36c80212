import { chmodSync } from 'node:fs';
import { ScriptedModel } from '../../support/claude/model.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

/** A repository whose checkout is on a feature branch, which costs less than a worktree. */
export function onBranch(workflow: object = {}, files: Record<string, string> = {}, branch = 'feat/greet') {
  const box = new Sandbox();
  box.settings({ workflow });
  const repo = box.repo(files);
  repo.git('switch', '--quiet', '--create', branch);
  return { box, repo };
}

/** Every agent answers, and has nothing to object to. */
export function agreeable(model: ScriptedModel) {
  return model
    .when(/You are the \S+ reviewer/, { answer: { findings: [] } })
    .when(/You are the \S+ simplifier/, { answer: { edits: [] } })
    .when(/You are the commit message writer/, { answer: { type: 'feat', summary: 'greet people' } });
}

export async function standIn(box: Sandbox) {
  return agreeable(await ScriptedModel.withStandIn(box));
}

/** Who was asked since the last call, such as "code reviewer". */
export function takeAgents(model: ScriptedModel) {
  const names = model.runs().map(({ prompt }) => /You are the (.+) for a code change/.exec(prompt)?.[1]);
  model.calls.length = 0;
  return names.sort();
}

export function findings(...found: object[]) {
  const usual = {
    file: 'a.js',
    line: 1,
    severity: 'important',
    confidence: 90,
    title: 'It breaks',
    evidence: 'Seen',
    fix: 'Mend',
  };
  return { answer: { findings: found.map((each) => ({ ...usual, ...each })) } };
}

export function edits(...list: [file: string, old: string, replacement: string][]) {
  return {
    answer: {
      edits: list.map(([file, old_text, new_text]) => ({ file, old_text, new_text, reason: 'shorter' })),
    },
  };
}

export function hook(repo: Folder, name: string, body: string) {
  repo.write({ [`.git/hooks/${name}`]: `#!/bin/sh\n${body}\n` });
  chmodSync(`${repo.path}/.git/hooks/${name}`, 0o755);
}

/** HEAD, what is staged and what is not. */
export function stateOf(repo: Folder) {
  return [
    repo.git('rev-parse', 'HEAD'),
    repo.git('status', '--porcelain'),
    repo.git('diff', '--cached'),
    repo.git('diff'),
  ];
}

export function committedFiles(repo: Folder) {
  return repo.git('show', '--name-only', '--format=', '-z').split('\0').filter(Boolean);
}

/** A gate that counts its runs in `$HOME/<name>`. */
export const counting = (name: string, command = 'true') => `echo >> "$HOME/${name}"; ${command}`;
export const runsOf = (box: Sandbox, name: string) => (box.home.has(name) ? box.home.read(name).length : 0);

/** Makes a change long enough for the simplifiers to run. */
export const FILLER = { 'filler.js': 'line();\n'.repeat(6) };
