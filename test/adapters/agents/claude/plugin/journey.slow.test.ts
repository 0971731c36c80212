import { expect, test } from 'vitest';
import type { Call } from '../../../../support/claude/model.ts';
import { ForgeServer } from '../../../../support/forge/server.ts';
import { LinearServer } from '../../../../support/linear/server.ts';
import { Terminal } from '../../../../support/terminal.ts';
import { allFixed, FIXER, judge, JUDGE, verifier, VERIFIER } from '../../../../workflows/fix/support.ts';
import { finding, opinion, reviewer } from '../../../../workflows/review/support.ts';
import { bash } from '../../../../workflows/send/fixtures.ts';
import { PLAN, PLANNER } from '../../../../workflows/start/fixtures.ts';
import { asWritten, lastJson, slashCommand, typeLine, typingWorld } from './support.ts';

const ask = (question: string) => {
  const options = ['Yes', 'No'].map((label) => ({ label, description: label }));
  return {
    tool: 'AskUserQuestion',
    input: { questions: [{ question, header: 'wtx', multiSelect: false, options }] },
  };
};
const workingDirectory = ({ prompt }: Call) => /working directory: (.+)/i.exec(prompt)![1];
const report = (words: (json: ReturnType<typeof lastJson>) => string) => (call: Call) => ({
  text: words(lastJson(call)),
});

test(
  'a ticket goes from start to merge by slash commands in a plain Claude Code session',
  { timeout: 280_000 },
  async (context) => {
    // No rule allows wtx or a commit: each command's own `allowed-tools` has to do.
    const { box, repo, model } = await typingWorld(context, { defaultMode: 'acceptEdits' });
    const forge = await ForgeServer.start('github', repo);
    const linear = await LinearServer.start(box);
    linear.addTicket('ENG-1', { title: 'Add a greeting', description: 'Say hello.' });
    box.settings({ workflow: { quality_gates: ['grep -q hello greet.js'] } });
    expect(await repo.wtx('init', 'claude', '--worktrees')).toMatchObject({ exitCode: 0, stderr: '' });
    const plugin = box.home.at('.claude/skills/wtx').path;
    expect(await repo.run('claude', ['plugin', 'validate', '--strict', plugin])).toMatchObject({
      exitCode: 0,
    });

    const terminal = await Terminal.open(context, repo);
    const answerYes = async (question: string | RegExp) => {
      await terminal.waitFor(question);
      await terminal.waitFor(/❯ 1\. Yes/);
      terminal.press('Enter');
    };
    const inWorktree = (call: Call, file: string) => `${lastJson(call).path}/${file}`;
    model.when(PLANNER, { answer: { ...PLAN, tasks: ['Write greet.js'] } }).when(
      slashCommand('start'),
      asWritten,
      (call) => ask(`${lastJson(call).stage}: ${lastJson(call).tasks.open}. Approve?`),
      (call) => asWritten(call, 1),
      (call) => ({ tool: 'EnterWorktree', input: { path: lastJson(call).path } }),
      (call) => ({ tool: 'Write', input: { file_path: inWorktree(call, 'greet.js'), content: 'hello\n' } }),
      (call) => ({ tool: 'Read', input: { file_path: inWorktree(call, '.wtx/plan.md') } }),
      (call) => ({
        tool: 'Edit',
        input: { file_path: inWorktree(call, '.wtx/plan.md'), old_string: '[ ]', new_string: '[x]' },
      }),
      bash('wtx commit --no-review -m "feat: too early"'),
      ({ toolResults }) => ({ text: `Stopped: ${/wtx blocked "[^"]+"/.exec(toolResults)}` }),
    );
    terminal.start('claude');
    await typeLine(terminal, '/wt:start ENG-1');
    await answerYes('awaiting_approval: Write greet.js. Approve?');
    await answerYes('Do you want to proceed?');
    await terminal.waitFor('Stopped: wtx blocked "wtx commit"');

    model.when(
      slashCommand('status'),
      asWritten,
      report(
        ({ ticket, tasks, ahead, next }) => `${ticket}: ${tasks.done} done, ${ahead} ahead, next ${next}`,
      ),
    );
    await typeLine(terminal, '/wt:status');
    await terminal.waitFor('ENG-1: 1 done, 0 ahead, next wt commit');

    model.when(
      slashCommand('commit'),
      asWritten,
      report(({ status, request }) => `${status} as #${request.number}`),
    );
    await typeLine(terminal, '/wt:commit --no-review -m feat:$(touch${IFS}ran)');
    await terminal.waitFor('committed as #1');

    model.when(reviewer(), opinion([finding({ file: 'greet.js', line: 1, title: 'It greets nobody' })])).when(
      slashCommand('review'),
      asWritten,
      report(({ verdict, findings }) => `${verdict}: ${findings[0].title}`),
    );
    await typeLine(terminal, '/wt:review');
    await terminal.waitFor('APPROVE_WITH_FIXES: It greets nobody');

    forge.addThread(forge.request(1), { path: 'greet.js', line: 1, body: 'Greet the world' });
    const fixed = (call: Call) => `${workingDirectory(call)}/greet.js`;
    model
      .when(JUDGE, judge)
      .when(VERIFIER, verifier())
      .when(
        FIXER,
        (call) => ({ tool: 'Read', input: { file_path: fixed(call) } }),
        (call) => ({ tool: 'Write', input: { file_path: fixed(call), content: 'hello world\n' } }),
        (call) => allFixed(call),
      )
      .when(
        slashCommand('fix'),
        asWritten,
        (call) => ask(`Fixed ${lastJson(call).fixes.length}, pushed ${lastJson(call).pushed}. Push?`),
        (call) => bash(asWritten(call).input.command.replace('--no-push', '--push')),
        report(({ pushed, localBranch }) => `pushed ${pushed}, local branch ${localBranch}`),
      );
    await typeLine(terminal, '/wt:fix --resolve');
    await answerYes('Fixed 1, pushed false. Push?');
    await terminal.waitFor('pushed true, local branch updated');

    model.when(
      slashCommand('finish'),
      asWritten,
      { tool: 'ExitWorktree', input: { action: 'keep' } },
      bash('pwd'),
      (call) => {
        const { merged, cleanup } = lastJson(call);
        const failed = cleanup.filter(({ status }) => status === 'failed');
        return {
          text: `merged ${merged}, failed ${JSON.stringify(failed)}, in ${call.toolResults.split('/').at(-1)}`,
        };
      },
    );
    await typeLine(terminal, '/wt:finish');
    expect(await terminal.waitFor(/merged \w+, failed/)).toContain('merged true, failed [], in app');

    expect({
      pullRequest: forge.request(1).state,
      ticket: linear.ticket('ENG-1').state,
      files: repo.git('ls-files'),
      greeting: repo.read('greet.js'),
      branches: repo.branches(),
    }).toEqual({
      pullRequest: 'merged',
      ticket: 'Done',
      files: 'README.md\ngreet.js\nprivate.txt',
      greeting: 'hello world\n',
      branches: ['main'],
    });
  },
);
