import { chmodSync, lstatSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

/** A repository with every kind of uncommitted change, and with a stash that is somebody else's. */
export function repoWithWork() {
  const box = new Sandbox();
  const tracked = {
    'both.txt': '1\n',
    'gone.txt': 'x\n',
    'old.txt': 'moves\n',
    'run.sh': '',
    'becomes-folder': 'x\n',
  };
  const repo = box.repo({ ...tracked, '.gitignore': '*.log\n', '.gitattributes': '* text=auto\n' });
  repo.write({ 'both.txt': 'stashed\n' }).git('stash', '--quiet');

  repo.write({ 'both.txt': '2\n', 'staged [1].txt': 'x\n', 'forced.log': 'x\n' }).git('add', '--force', '.');
  repo.git('mv', 'old.txt', 'new.txt');
  repo.write({ 'announced.txt': 'x\n' }).git('add', '--intent-to-add', 'announced.txt');
  for (const name of ['gone.txt', 'becomes-folder']) rmSync(`${repo.path}/${name}`);
  repo.write({
    'both.txt': '3\n',
    'deep/er/crlf.txt': 'a\r\nb\r\n',
    'becomes-folder/x': 'x',
    key: 'x',
    'stays.log': 'x',
  });
  chmodSync(`${repo.path}/run.sh`, 0o755);
  chmodSync(`${repo.path}/key`, 0o600);
  symlinkSync('nowhere', `${repo.path}/link`);
  return { box, repo };
}

/** The index, the status, and the bytes and mode of every file that git sees. */
export function workIn(folder: Folder) {
  const files = folder.git('ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  const describe = (name: string) => {
    const stats = lstatSync(`${folder.path}/${name}`, { throwIfNoEntry: false });
    if (stats?.isSymbolicLink()) return readlinkSync(`${folder.path}/${name}`);
    return stats?.isFile() ? [stats.mode, folder.read(name)] : null;
  };
  return {
    status: folder.git('status', '--porcelain', '--untracked-files=all'),
    index: folder.git('ls-files', '--stage'),
    files: Object.fromEntries(files.map((name) => [name, describe(name)])),
  };
}
