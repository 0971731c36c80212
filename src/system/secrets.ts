const SECRET_VARIABLE = /(TOKEN|SECRET|PASSWORD|API_KEY)$/;
const URL_CREDENTIALS = /(\b[a-z][a-z+]{1,15}:\/\/)[^/\s@]+@/g;
/** Only those that a shell takes for one plain word. */
const INERT_URL_CREDENTIALS = /(\b[a-z][a-z+]{1,15}:\/\/)[\w.:%+=-]+@/g;
/** Matched by its shape, in case a key was typed into a flag or a title by mistake. */
const LINEAR_KEY = /\blin_(api|oauth)_\w{8,}/g;
/** Hiding anything shorter would blank out ordinary words. */
const SHORTEST_SECRET = 8;

const registered = new Set<string>();

/** Call this on a credential that came from anywhere but the environment. */
export function registerSecret(secret: string): void {
  registered.add(secret);
}

export function hideSecrets(text: string): string {
  return hideKnownSecrets(text).replace(URL_CREDENTIALS, '$1***@');
}

/** For a command that a person is to approve. In `x://;reboot;@host`, what looks like a password would run. */
export function hideSecretsInCommand(command: string): string {
  return hideKnownSecrets(command).replace(INERT_URL_CREDENTIALS, '$1***@');
}

function hideKnownSecrets(text: string): string {
  const fromEnvironment = Object.keys(process.env)
    .filter((name) => SECRET_VARIABLE.test(name))
    .map((name) => process.env[name] ?? '');
  return [...registered, ...fromEnvironment]
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .reduce((hidden, secret) => hidden.replaceAll(secret, '***'), text)
    .replace(LINEAR_KEY, '***');
}
