import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect, type Server } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { ForgeServer } from '../support/forge/server.ts';
import { needProgram } from '../support/needs.ts';
import { Sandbox } from '../support/sandbox.ts';

async function portOf(server: Server, address = '127.0.0.1') {
  await once(server.listen(0, address), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

test('HTTPS_PROXY gets a tunnel and never the token; loopback and NO_PROXY go direct', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  // A loopback address that wtx does not exempt from the proxy, and that only Linux has by default.
  context.skip(process.platform !== 'linux');
  const host = '127.0.0.2';
  const certify =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem';
  const names = ['-subj', `/CN=${host}`, '-addext', `subjectAltName=IP:${host}`];
  await box.root.run(needProgram(context, 'openssl'), [...certify.split(' '), ...names]);
  const forgePort = await portOf(
    createTlsServer({ key: box.root.read('key.pem'), cert: box.root.read('cert.pem') }, (request, response) =>
      response.end(
        JSON.stringify({ data: { viewer: { login: String(request.headers.authorization?.length) } } }),
      ),
    ),
    host,
  );
  const tunnels: { to: string; headers: string }[] = [];
  const proxyPort = await portOf(
    createServer().on('connect', (request, client) => {
      tunnels.push({ to: request.url, headers: request.rawHeaders.join(' ') });
      const upstream = connect(forgePort, host, () => client.write('HTTP/1.1 200 OK\r\n\r\n'));
      for (const socket of [client, upstream]) socket.on('error', () => socket.destroy());
      client.pipe(upstream).pipe(client);
    }),
  );
  await ForgeServer.start('gitlab', repo);
  box.listForge(host, { type: 'github', api_url: `https://${host}:${forgePort}/api/v3` });
  Object.assign(box.env, {
    GH_ENTERPRISE_TOKEN: 'made-up-token',
    NODE_EXTRA_CA_CERTS: `${box.root.path}/cert.pem`,
  });
  const statusWith = async (env: Record<string, string>) => {
    const { stdout } = await repo.run('wtx', ['auth', 'status', '--json'], { env });
    const rows = JSON.parse(stdout).services;
    const [github, gitlab] = ['GitHub', 'GitLab'].map((name) => rows.find(({ service }) => service === name));
    return { github, gitlab, tunnels: tunnels.splice(0) };
  };

  const proxy = `127.0.0.1:${proxyPort}`;
  const proxied = await statusWith({ HTTPS_PROXY: `http://me:secret@${proxy}`, HTTP_PROXY: proxy });
  expect(proxied).toMatchObject({
    github: { status: 'signed_in', user: String('Bearer made-up-token'.length) },
    gitlab: { status: 'signed_in' },
    tunnels: [{ to: `${host}:${forgePort}`, headers: expect.stringContaining(btoa('me:secret')) }],
  });
  expect(proxied.tunnels[0].headers).not.toContain('made-up-token');
  expect((await statusWith({ https_proxy: proxy })).tunnels).toHaveLength(1);
  expect(await statusWith({ HTTPS_PROXY: proxy, NO_PROXY: host })).toMatchObject({
    github: { status: 'signed_in' },
    tunnels: [],
  });
  expect((await statusWith({ HTTPS_PROXY: 'http://me:secret@' })).github).toMatchObject({
    status: 'unreachable',
    note: 'HTTPS_PROXY is not the address of a proxy.',
  });
});
