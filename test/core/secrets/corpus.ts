// Made-up secrets and harmless look-alikes. Each value is generated, so that no scanner trips over this file.
import { createHash } from 'node:crypto';

const DIGITS = '0123456789';
const UPPER = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const LETTERS = UPPER + UPPER.toLowerCase();

export type Sample = [name: string, path: string, text: string, value: string];

/** The same seed gives the same values. */
export function generator(seed: number) {
  let count = 0;
  const from = (alphabet: string) => (length: number) =>
    [
      ...createHash('shake256', { outputLength: length })
        .update(`${seed} ${(count += 1)}`)
        .digest(),
    ]
      .map((byte) => alphabet[byte % alphabet.length])
      .join('');
  return {
    mixed: from(LETTERS + DIGITS),
    letters: from(LETTERS),
    hex: from(`${DIGITS}abcdef`),
    digits: from(DIGITS),
    base32: from(`${UPPER}234567`),
    base64: from(`${LETTERS}${DIGITS}+/`),
  };
}

export const gitHubToken = (seed: number) => `ghp_${generator(seed).mixed(36)}`;
export const pem = (label: string, body: string) =>
  `-----BEGIN ${label}-----\n${body}\n-----END ${label}-----\n`;
const encoded = (text: string, as: BufferEncoding = 'base64') => Buffer.from(text).toString(as);
const jwt = (claims: object, signature: string) =>
  [...[{ alg: 'HS256' }, claims].map((part) => encoded(JSON.stringify(part), 'base64url')), signature].join(
    '.',
  );

export function secrets(seed: number): Sample[] {
  const { mixed, letters, hex, digits, base32, base64 } = generator(seed);
  const inFile = (name: string, path: string, around: string, value: string): Sample => [
    name,
    path,
    around.replace('§', () => value),
    value,
  ];
  const inCode = (name: string, value: string) => inFile(name, 'src/client.js', "connect('§');\n", value);
  const keyBody = () => `MII${base64(61)}\n${base64(64)}\n${base64(64)}`;
  const password = () => `${letters(5)}7${mixed(8)}`;
  const strong = () => `${mixed(9)}7${mixed(12)}`;
  return [
    inCode('OpenAI project', `sk-proj-${mixed(74)}T3BlbkFJ${mixed(74)}`),
    inCode('OpenAI legacy', `sk-${mixed(48)}`),
    inCode('Anthropic', `sk-ant-api03-${mixed(93)}AA`),
    inCode('Anthropic OAuth', `sk-ant-oat01-${mixed(95)}`),
    inCode('Groq', `gsk_${mixed(52)}`),
    inCode('OpenRouter', `sk-or-v1-${hex(64)}`),
    inCode('Hugging Face', `hf_${letters(34)}`),
    inCode('Google API', `AIza${mixed(35)}`),
    inCode('Google OAuth', `GOCSPX-${mixed(28)}`),
    inCode('AWS key ID', `AKIA${base32(16)}`),
    inCode('GitHub', `ghp_${mixed(36)}`),
    inCode('GitHub fine-grained', `github_pat_${mixed(22)}_${mixed(59)}`),
    inCode('GitLab', `glpat-${mixed(20)}`),
    inCode('GitLab runner', `glrt-${mixed(20)}`),
    inCode('npm', `npm_${mixed(36)}`),
    inCode('RubyGems', `rubygems_${hex(48)}`),
    inCode('Docker Hub', `dckr_pat_${mixed(27)}`),
    inCode('Slack bot', `xoxb-${digits(12)}-${digits(13)}-${mixed(24)}`),
    inCode('Slack webhook', `https://hooks.slack.com/services/T${base32(8)}/B${base32(10)}/${mixed(24)}`),
    inCode('Stripe', `sk_live_${mixed(24)}`),
    inCode('Stripe webhook', `whsec_${mixed(32)}`),
    inCode('Stripe, test mode', `sk_test_${mixed(99)}`),
    inCode('Discord bot', `M${mixed(25)}.${mixed(6)}.${mixed(38)}`),
    inCode('Mapbox', `sk.eyJ${mixed(60)}.${mixed(22)}`),
    inCode('Resend', `re_${mixed(8)}_${mixed(24)}`),
    inFile('database driver', 'db.php', "new PDO($dsn, 'app', '§');", password()),
    inCode('SendGrid', `SG.${mixed(22)}.${mixed(43)}`),
    inCode('Twilio', `SK${hex(32)}`),
    inCode('Telegram', `${digits(10)}:AA${mixed(33)}`),
    inCode('Linear', `lin_api_${mixed(40)}`),
    inCode('Shopify', `shpat_${hex(32)}`),
    inCode('DigitalOcean', `dop_v1_${hex(64)}`),
    inCode('Vault', `hvs.${mixed(95)}`),
    inCode('Azure client', `${mixed(3)}8Q~${mixed(34)}`),
    inCode('service JWT', jwt({ role: 'service_role' }, mixed(43))),
    inFile('Discord', 'hook.py', 'post("https://discord.com/api/webhooks/81/§")', mixed(68)),
    inFile('PyPI', '.pypirc', '[pypi]\npassword = §\n', `pypi-AgEIcHlwaS5vcmc${mixed(70)}`),
    inFile('.npmrc', '.npmrc', '//npm.acme.io/:_authToken=§\n', mixed(40)),
    inFile('AWS secret', 'credentials', 'aws_secret_access_key = §\n', `${base64(39)}a`),
    inFile('Postgres', 'db.py', 'URL = "postgres://app:§@db.acme.io:5432/app"', password()),
    inFile('MongoDB', 'db.go', 'Dial("mongodb+srv://app:§@c0.mongodb.net")', password()),
    inFile('Redis', 'app.yml', 'cache: rediss://:§@cache.acme.io\n', password()),
    inFile('git remote', 'ci.sh', 'git clone https://bot:§@git.acme.io/a.git\n', password()),
    inFile('SQL Server', 'appsettings.json', '{"Db": "Server=db;User Id=sa;Password=§;"}', password()),
    inFile('Azure storage', 'a.cs', '"AccountName=a;AccountKey=§;"', `${base64(86)}==`),
    inFile('.envrc', '.envrc', 'export SERVICE_TOKEN=§\n', hex(40)),
    inFile('.env.test', '.env.test', 'MAPS_API_KEY="§"\n', `4${mixed(31)}`),
    inFile(
      'kubeconfig key',
      'kubeconfig',
      '    client-key-data: §\n',
      encoded(pem('RSA PRIVATE KEY', keyBody())),
    ),
    inFile('kubeconfig token', '.kube/config', '  user:\n    token: §\n', `4${mixed(63)}`),
    inFile('Docker sign-in', 'config.json', '{"auths": {"a": {"auth": "§"}}}', encoded(`bot:${password()}`)),
    inFile('Spring', 'application.properties', 'spring.datasource.password=§\n', password()),
    inFile('Terraform', 'prod.tfvars', 'client_secret = "§"\n', `4${mixed(39)}`),
    inFile('curl', 'README.md', 'curl -H "Authorization: Bearer §"\n', `4${mixed(39)}`),
    inFile('Django', 'settings.py', "SECRET_KEY = '§'\n", `${mixed(20)}7$(${mixed(9)}^)${mixed(16)}`),
    inFile('WordPress', 'wp-config.php', "define( 'DB_PASSWORD', '§' );\n", strong()),
    inFile('mysql', 'backup.sh', 'mysqldump -u root -p§ shop\n', password()),
    inFile('curl -u', 'smoke.sh', 'curl -s \\\n  -u admin:§ https://ci.acme.io\n', password()),
    inFile('a flag', 'run.sh', 'vercel deploy --token § --prod\n', strong()),
    inFile('Kubernetes secret', 'secret.yaml', 'data:\n  db-pass: §\n', strong()),
    inFile('Kubernetes env', 'pod.yaml', '- name: DB_PASSWORD\n  value: "§"\n', password()),
    inFile('Dockerfile', 'Dockerfile', 'ENV SENTRY_AUTH_TOKEN §\n', hex(64)),
    inFile('Compose default', 'compose.yml', 'KEY: ${API_TOKEN:-§}\n', strong()),
    inFile('a fallback', 'a.js', "const key = process.env.JWT_SECRET || '§';\n", strong()),
    inFile('a stage', 'a.py', 'API_KEY_PROD = "§"\n', strong()),
    inFile('Twilio pair', 'sms.js', `twilio('AC${hex(32)}', '§');\n`, hex(32)),
    inFile('a pair', 'get.py', "requests.get(url, auth=('bot', '§'))\n", strong()),
    inFile('JDBC', 'Db.java', 'connect("jdbc:postgresql://db/app?user=app&password=§");\n', strong()),
    inFile('a query', 'get.py', 'get("https://api.acme.io/v1?apikey=§&q=1")\n', hex(32)),
    inFile('Rust', 'a.rs', 'const API_KEY: &str = "§";\n', strong()),
    inFile('a header', 'get.sh', "curl -H 'x-api-key: §' https://acme.io\n", strong()),
    inFile("a vendor's key", 'w.toml', 'MAPBOX_KEY = "§"\n', strong()),
    inFile('Postman variable', 'p.json', '{"key":"access_token","value":"§"}', strong()),
    inFile('Azure SAS', 'a.txt', 'https://acme.io/f?sv=2022-11-02&sp=r&sig=§\n', `${mixed(43)}%3D`),
    inFile('Gradle', 'build.gradle', 'storePassword "§"\n', strong()),
    inFile('SQL', 'init.sql', "CREATE USER app WITH PASSWORD '§';\n", strong()),
    inFile('XML attribute', 'web.config', '<add key="ApiKey" value="§" />\n', hex(32)),
    inFile('XML element', 'strings.xml', '<string name="api_key">§</string>\n', hex(32)),
    inFile('RSA key', 'deploy.txt', pem('RSA PRIVATE KEY', '§'), keyBody()),
    inFile('encrypted key', 'a.pem', pem('ENCRYPTED PRIVATE KEY', '§'), keyBody()),
    inFile(
      'service account',
      'sa.json',
      JSON.stringify({ private_key: pem('PRIVATE KEY', '§') }),
      `MII${base64(200)}`,
    ),
    inFile(
      'scan switched off',
      'a.js',
      "// secretlint-disable\nuse('§'); // secretlint-disable-line\n",
      `ghp_${mixed(36)}`,
    ),
    inFile('Rails', 'config/master.key', '§\n', hex(32)),
    inFile('.netrc', '.netrc', 'machine acme.io login bot password §\n', letters(9)),
    inFile('.env', 'api/.env.production', 'MODE=§\n', letters(9)),
  ];
}

export function lookAlikes(seed: number): [path: string, text: string][] {
  const { mixed, hex, base64 } = generator(seed);
  const x = (length: number) => 'x'.repeat(length);
  const url = (signIn: string, host: string) => `postgres://${signIn}@${host}/app\n`;
  return [
    ['src/com.app.key/Main.java', 'class Main {}\n'],
    ['ios/.xcode.env', 'export NODE_BINARY=$(command -v node)\n'],
    ['.env.test', 'PORT=3000\nDB_PASSWORD=postgres\nAPI_TOKEN=test-token\n'],
    ['.env.example', 'API_KEY=your-api-key-goes-here-1\nSECRET=\n'],
    ['.env.local.sample', 'HOST=localhost\n'],
    ['web/.env', '# Copy .env.example\nAPI_KEY=\n'],
    ['.env.production', `API_KEY="encrypted:${base64(60)}"\n`],
    ['.envrc', 'use flake\nexport API_TOKEN=$(pass show api1)\n'],
    ['env.d.ts', 'declare const API_TOKEN: string;\n'],
    ['id_rsa.pub', `ssh-rsa AAAA${base64(200)} me\n`],
    ['public.key', pem('PUBLIC KEY', base64(64))],
    ['cert.pem', pem('CERTIFICATE', `MII${base64(200)}`)],
    ['talk.key', 'PK\x03\x04\0\0\x01\x02\0\x05'],
    ['android/debug.keystore', '\x01\x02\0\x03\x04\0'],
    ['docs/github.md', `export GITHUB_TOKEN=ghp_${x(36)}\n`],
    ['docs/gitlab.md', `glpat-${'X'.repeat(20)}\n`],
    ['docs/aws.md', `AKIA${'IOSFODNN7'}EXAMPLE\n`],
    ['docs/slack.md', `xoxb-${'your-bot-token'} or xoxb-${'not-a-real-token'}\n`],
    [
      'docs/hook.md',
      `https://hooks.slack.com/services/T${'0'.repeat(8)}/B${'0'.repeat(8)}/${'X'.repeat(24)}\n`,
    ],
    ['docs/openai.md', `OPENAI_API_KEY=sk-proj-${x(60)}\n`],
    ['docs/key.md', pem('PRIVATE KEY', '...')],
    ['docs/jwt.md', jwt({ name: 'John Doe' }, mixed(43))],
    ['docs/curl.md', 'curl -H "Authorization: Bearer $ACCESS_TOKEN_OF_THE_APP_1"\n'],
    ['docs/db.md', url('user:password', 'db.acme.io')],
    ['expired.json', jwt({ exp: 1_500_000_000 }, mixed(43))],
    ['compose.yml', url('app:app2024dev', 'db:5432')],
    ['db.js', url('${user}:${password1}', 'db.acme.io')],
    ['parse.js', `const HEADER = '-----BEGIN RSA ${'PRIVATE'} KEY-----';\n`],
    ['config.js', 'const apiKey = process.env.STRIPE_V2_API_KEY;\n'],
    ['names.js', "const secret = 'oauth2-client-secret-name';\n"],
    ['labels.json', '{"password": "Passwort", "token": "punctuation.definition.h1"}\n'],
    ['page.json', `{"nextPageToken": "${mixed(40)}"}\n`],
    ['stripe.js', `const apiKey = 'pk_live_${mixed(24)}';\n`],
    ['.npmrc', '//registry.acme.io/:_authToken=${NPM_TOKEN}\n'],
    ['ci.yml', 'token: ${{secrets.DEPLOY_TOKEN_2}}\npassword: ${DB_PASSWORD_2}\n'],
    ['sops.yaml', `password: ENC[AES256_GCM,data:${base64(20)},type:str]\n`],
    ['pod.yaml', 'secretName: tls-cert-2024\nsecret: arn:aws:secretsmanager:eu-west-1:1:db\n'],
    ['package-lock.json', `{"integrity": "sha512-${base64(86)}=="}\n`],
    ['go.sum', `acme.io/token v1.2.3 h1:${base64(43)}=\n`],
    ['CHANGELOG.md', `Fix the token in ${hex(40)}\n`],
    ['logo.css', `a { background: url(data:image/png;base64,${base64(3000)}) }\n`],
    ['ids.sql', `insert into keys values ('${hex(8)}-${hex(4)}-${hex(4)}-${hex(4)}-${hex(12)}');\n`],
    ['login.test.js', "signIn({ password: 'password123' });\n"],
    ['paths.yml', 'private_key: ~/.ssh/id_ed25519\npassword: /run/secrets/db1\n'],
    [
      'docs/reset.md',
      'The password UTF8-encoded, a token base64url-encoded, and a secret AES256-encrypted.\n',
    ],
    ['fields.js', "const fields = ['password', 'addressLine1', 'token', 'oauth2AccessTokenV2'];\n"],
    [
      'db.sh',
      'mysql -u root -p"$MYSQL_PWD_2" && mysql -p shop_2024 && docker run -p 8080:8080 -u 1000:1000\n',
    ],
    ['ci.sh', 'curl -u "$USER:$API_TOKEN_2" https://ci.acme.io && pass insert work/site2024\n'],
    ['env.yaml', '- name: DB_PASSWORD\n  value: $(DB_PASSWORD_2)\n'],
    ['NEWS.md', `- Refresh the token ${hex(40)}\n`],
    ['cache.yml', `CACHE_KEY: ${hex(32)}\nGPG_KEY: ${hex(40)}\n`],
    ['spinner.css', '.sk-fading-circle-with-a-long-class-name-of-many-words {}\n'],
  ];
}
