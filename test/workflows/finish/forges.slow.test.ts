import { describe, expect, test } from 'vitest';
import { ForgeServer, FORGES } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { manifest, statuses, subjects, versioning } from './support.ts';

describe.for(FORGES)('%s', (type) => {
  test('start, commit and finish leave nothing behind', async (context) => {
    const box = new Sandbox();
    box.settings({ workflow: { versioning } });
    const repo = box.repo({ 'package.json': manifest('1.0.0') });
    const forge = await ForgeServer.start(type, repo);
    forge.rules.mergeabilityDelay = 0;
    forge.ci = () => [{ name: 'test', state: 'pending' }];
    const started = await repo.json('start', 'add a greeting', '--no-launch');
    const work = repo.at(started.path).write({ 'greet.js': 'export const greeting = "hi";\n' });
    await work.json('commit', '-m', 'feat: greet');
    await work.error(4, 'finish', '--yes', '--no-wait');

    let reads = 0;
    forge.ci = () => [{ name: 'test', state: (reads += 1) > 5 ? 'passed' : 'pending' }];
    const request = forge.request(1);
    const issue = forge.addIssue();
    Object.assign(request, { body: `Closes #${issue.number}\n\n${request.body}`, milestone: 'v2.0' });
    const stacked = forge.addRequest({ branch: 'next', base: started.branch });
    forge.push('main', { 'b.txt': 'b' });
    const result = await work.json('finish', '--yes');

    expect(result).toMatchObject({
      merged: true,
      version: '2.0.0',
      commit: forge.remote.git('rev-parse', 'main'),
    });
    expect(
      Object.entries(statuses(result)).flatMap(([name, status]) => (status === 'done' ? [] : [name])),
    ).toEqual(['parent_ticket', 'post_finish', 'slack']);
    expect(subjects(repo)[0]).toMatch(/^feat: greet \(WT-1\) \([#!]1\)$/);
    expect(repo.git('rev-parse', 'main^{tree}')).toBe(
      forge.remote.git('rev-parse', `${request.head}^{tree}`),
    );
    expect(repo.read('package.json')).toEqual(manifest('2.0.0'));
    expect(repo.branches()).toEqual(['main']);
    expect(work.has()).toBe(false);
    expect(forge.remote.branches()).toEqual(['main', 'next']);
    expect(forge.request(stacked.number)).toMatchObject({ state: 'open', base: 'main' });
    expect(request.body).toMatch(/^Closes #\d[^]*Ticket:\*\* WT-1[^]*Version: 2\.0\.0\n- Time: .*in review/);
    const ticket = JSON.parse(repo.read('.git/wtx/tickets/WT-1.json'));
    expect(ticket).toMatchObject({ state: 'Done', links: [{ url: forge.urlOf(request) }] });
    expect(ticket.comments.at(-1).body).toContain(forge.urlOf(request));

    const writes = forge.count('write');
    expect(await repo.json('finish', '1')).toMatchObject({ alreadyMerged: true, version: '2.0.0' });
    expect(forge.count('write')).toBe(writes);
    if (type === 'gitlab') return;
    expect(await forge.gh(context, 'pr', 'view', '1', '--json', 'state,title,mergeCommit')).toEqual({
      state: 'MERGED',
      title: 'feat: greet (WT-1)',
      mergeCommit: { oid: result.commit },
    });
  });
});
