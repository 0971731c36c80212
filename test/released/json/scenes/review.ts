import { setUpFix } from '../../../workflows/fix/support.ts';
import { CHANGE, finding, opinion, reviewer, setUp } from '../../../workflows/review/support.ts';
import type { Scene } from '../scene.ts';

export const reviewing: Scene = {
  name: 'reviewing',
  commands: ['review'],
  async play(cli) {
    const seed = { files: { ...CHANGE, 'package-lock.json': '{}\n' } };
    const { box, repo, forge, model } = await setUp('github', { seed });
    cli.installIn(box);
    forge.ci = () => [{ name: 'test', state: 'passed' }];
    const found = [
      finding({ exploit: 'A way in', caveats: ['style_only'], confidence: 100 }),
      finding({ title: 'On a removed line', line: null, removedLine: 20 }),
    ];
    const cleared = [{ file: 'a.txt', line: 2, reason: 'The caller checks it.' }];
    model
      .when(reviewer('security'), opinion(found, { strengths: ['Small'], notes: ['New'] }))
      .when(reviewer('code'), opinion([], { cleared }))
      .when(/The concern: Slow/, opinion());

    await cli.print(repo, 'review 1 --dry-run');
    await cli.print(repo, 'review 1 --concern Slow? --post --create-issues');
    model.when(reviewer('process'), { refuse: 'It is overloaded.' });
    await cli.print(repo, 'review 1 --fresh --approve', { when: 'a reviewer fails', exit: 3 });
    repo.git('switch', '--quiet', '--create', 'mine');
    repo.commit({ 'a.txt': 'mine\nand more\n' });
    await cli.print(repo, 'review mine');
  },
};

export const fixing: Scene = {
  name: 'fixing',
  commands: ['fix'],
  async play(cli) {
    const { box, repo, forge } = await setUpFix(['One', 'Two'], 'gitlab');
    cli.installIn(box);
    await cli.print(repo, 'fix 1 --dry-run');
    await cli.printError(repo, 'fix 1', 3, 'answer_needed');
    await cli.printError(repo, 'fix 1 --apply valid --test false', 1, 'fixes_unverified');
    await cli.print(repo, 'fix 1 --test true --no-push');
    forge.push('feat', { 'a.txt': 'all new\n' });
    await cli.printError(repo, 'fix 1 --push', 4, 'head_moved');
    await cli.printError(repo, 'fix 1 --push --if-moved rebase', 4, 'rebase_conflict');
    forge.fail('502', { match: 'reply', nth: 2 });
    await cli.print(repo, 'fix 1 --push --if-moved separate', { when: 'a reply fails', exit: 1 });
  },
};
