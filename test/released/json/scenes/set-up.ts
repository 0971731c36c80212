import { ForgeServer } from '../../../support/forge/server.ts';
import { LINEAR_KEY, LinearServer } from '../../../support/linear/server.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import type { Scene } from '../scene.ts';

export const settingUp: Scene = {
  name: 'setting-up',
  commands: [
    ...[
      'config',
      'config view',
      'config setup',
      'config import',
      'config schema',
      'trust',
      'doctor',
      'limit',
    ],
    ...['init', 'init claude', 'completion', 'auth linear', 'auth status'],
  ],
  async play(cli) {
    const box = new Sandbox();
    cli.installIn(box);
    const repo = box.repo({ 'package.json': '{}', 'package-lock.json': '{}' });
    await ForgeServer.start('gitlab', repo);
    await LinearServer.start(box);
    box.script('claude', 'echo 2.1.0');

    await cli.print(repo, 'config setup --base main --gate true --yes --dry-run');
    await cli.print(repo, 'config setup --base main --gate true --yes');
    await cli.print(
      box.repo({ '.wt.toml': 'separator = "-"\nroot = "x"' }, 'other'),
      'config import --dry-run',
    );
    await cli.print(repo, 'config');
    await cli.print(repo, 'config view workflow.ship');
    await cli.print(repo, 'config view workflow.base_branch');
    await cli.printError(repo, 'config view nothing', 2, 'unknown_setting');
    await cli.print(repo, 'config schema', { topLevelOnly: true });
    await cli.print(repo, 'config schema --user', { topLevelOnly: true });
    await cli.print(repo, 'trust --revoke');
    await cli.print(repo, 'trust --list');
    await cli.print(repo, 'trust --yes --dry-run');
    await cli.print(repo, 'trust --yes');
    await cli.print(repo, 'doctor');
    await cli.print(repo, 'limit --clear');

    await cli.print(repo, 'init bash');
    await cli.print(repo, 'init bash --install --dry-run');
    await cli.print(repo, 'init bash --install --yes');
    await cli.print(repo, 'init claude --dry-run');
    await cli.print(repo, 'completion zsh');
    await cli.print(repo, 'init claude');

    delete box.env.LINEAR_API_KEY;
    await cli.print(repo, 'auth status', { when: 'signed out of Linear' });
    await cli.print(repo, 'auth linear', { input: LINEAR_KEY });
    await cli.print(repo, 'auth status');
    await cli.print(repo, 'auth linear --remove');

    await cli.printError(repo, 'lisst', 2, 'unknown_command');
    await cli.printError(repo, 'list --nothing', 2, 'unknown_flag');
    await cli.printError(box.home, 'list', 2, 'not_a_repository');
  },
};
