// Keeps secrets on this machine: finds them in a change or a push, asks about each, and masks them for models and forges.
export { maskSecrets, maskSecretsInDiff } from './mask-secrets.ts';
export { ALLOWED_SECRETS_FORMAT, allowSecrets, type SecretOptions } from './allowed-secrets.ts';
export { scanBeforeCommit, scanBeforePush } from './stop-secrets.ts';
