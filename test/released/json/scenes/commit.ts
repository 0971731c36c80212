import { edits, FILLER, findings, onBranch, standIn } from '../../../workflows/commit/fixtures.ts';
import { ForgeServer } from '../../../support/forge/server.ts';
import { LinearServer } from '../../../support/linear/server.ts';
import type { Scene } from '../scene.ts';

export const committing: Scene = {
  name: 'committing',
  commands: ['commit'],
  async play(cli) {
    const labels = { auto_detect: true, paths: { frontend: ['*.js'] } };
    const { box, repo } = onBranch({ labels }, { 'a.js': 'old\n' }, 'feat/ENG-1');
    cli.installIn(box);
    const { remote } = await ForgeServer.start('github', repo);
    remote.git('symbolic-ref', 'HEAD', 'refs/heads/main');
    repo.git('remote', 'set-head', 'origin', 'main');
    const linear = await LinearServer.start(box);
    linear.addLabel('frontend', { team: 'ENG' });
    linear.addTicket('ENG-1');
    const model = await standIn(box);
    const detail = { removedLine: 1, exploit: 'A way in', caveats: ['style_only'], confidence: 100 };

    repo.write({ 'a.js': 'long\n', 'package-lock.json': '{}\n' });
    await cli.print(repo, 'commit --review FULL --dry-run');
    model.when(/security reviewer/, findings({ ...detail, severity: 'critical' }));
    await cli.printError(repo, 'commit --review FULL', 1, 'review_failed');

    repo.write({ 'a.js': 'long\nenough\n' });
    model.when(/security reviewer/, findings(detail));
    await cli.printError(repo, 'commit --review FULL', 3, 'review_warned');

    const unrelated = { files: ['stray.md'], topic: 'stray' };
    model
      .when(/reuse simplifier/, edits(['a.js', 'long', 'short']))
      .when(/message writer/, { answer: { type: 'feat', summary: 'greet', unrelated } });
    repo.write({ ...FILLER, 'stray.md': 'stray\n' });
    await cli.print(repo, 'commit --review FULL --unrelated move --yes');
    await cli.print(repo, 'commit', { when: 'nothing has changed' });

    repo.write({ 'b.js': 'b\n' });
    model.when(/code reviewer/, { refuse: 'It is overloaded.' });
    await cli.printError(repo, 'commit --review LIGHT -m feat:more', 1, 'reviewer_failed');
  },
};
