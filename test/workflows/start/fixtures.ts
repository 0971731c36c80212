import { join } from 'node:path';
import { ScriptedModel } from '../../support/claude/model.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';

export const PLANNER = /Plan the implementation/;
export const PLAN = {
  summary: 'Add one small module.',
  decisions: ['Keep the text in a constant'],
  rejected: ['A template engine: too much'],
  edgeCases: ['An empty name'],
  patterns: ['README.md'],
  tasks: ['Write greet.js', 'Test it'],
};

export const TICK = `sed 's/- \\[ \\]/- [x]/' .wtx/plan.md > .wtx/ticked && mv .wtx/ticked .wtx/plan.md`;
export const DO_THE_WORK = `echo "$WT_TICKET" > greet.js; ${TICK}`;

/** A repository, Linear with ENG-1, a scripted planner, and a shell script in the implementer's place. */
export async function world(settings: object = {}) {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings(settings);
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1', { title: 'Add a greeting', description: 'Say hello to newcomers.' });
  const model = (await ScriptedModel.withStandIn(box)).when(PLANNER, { answer: PLAN });
  const implementer = new Implementer(box);
  return { box, repo, linear, model, implementer };
}

class Implementer {
  constructor(private readonly box: Sandbox) {
    box.root.write({ runs: '' });
    this.does(DO_THE_WORK);
  }

  does(script: string) {
    const { path } = this.box.root;
    this.box.script(
      'claude',
      `case "$*" in *--json-schema*) exec node '${join(import.meta.dirname, '../../support/claude/stand-in.cjs')}' "$@";; esac
       if [ -t 0 ]; then echo "$*"; else cat; fi > "${path}/prompt"
       echo "$WT_TICKET" >> "${path}/runs"
       ${script}`,
    );
  }

  /** The ticket of each run so far. */
  get runs() {
    return this.box.root.read('runs').split('\n').filter(Boolean);
  }

  get prompt() {
    return this.box.root.read('prompt');
  }
}

/** For an implementer's script: it ends the run with this closing message. */
export function says(message: string) {
  return `cat <<'RESULT'\n${JSON.stringify({ is_error: false, result: message })}\nRESULT`;
}
