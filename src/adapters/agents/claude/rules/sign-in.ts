// The user's sign-in and gateway, for a run that does not load the settings file that holds them.
import { registerSecret } from '../../../../system/secrets.ts';
import { shellWord } from '../../../../system/text.ts';
import { SIGN_IN_HELPERS, type ClaudeSettingsFile } from './settings-files.ts';

const SECRET_NAME = /TOKEN|SECRET|PASSWORD|KEY|HEADERS/;
const KEY_VARIABLE = /^ANTHROPIC_(API_KEY|AUTH_TOKEN)$/i;
const GATEWAY_VARIABLE =
  /^(ANTHROPIC_\w*BASE_URL|CLAUDE_CODE_USE_(BEDROCK|VERTEX|FOUNDRY|MANTLE|\w*AWS)|HTTPS?_PROXY)$/i;

/**
 * The settings that sign in as `files` do, a later file overriding an earlier. Claude Code runs a helper in the
 * agent's folder, where `./get-key` or `npm run key` would be the branch's code, so each helper starts in `home`.
 */
export function signInSettings(
  files: readonly ClaudeSettingsFile[],
  home: string,
  reserved: readonly string[],
): Record<string, unknown> {
  const helpers = SIGN_IN_HELPERS.flatMap((name): [string, string][] => {
    const command = files.findLast((file) => file.helpers[name] !== undefined)?.helpers[name];
    return command === undefined ? [] : [[name, command && `cd ${shellWord(home)} || exit\n${command}`]];
  });
  const variables = files
    .flatMap(({ env }) => Object.entries(env))
    .filter(([name]) => !reserved.includes(name));
  for (const [name, value] of variables) if (SECRET_NAME.test(name)) registerSecret(value);
  return {
    ...Object.fromEntries(helpers),
    env: Object.fromEntries(variables),
    modelOverrides: Object.fromEntries(files.flatMap(({ modelOverrides }) => Object.entries(modelOverrides))),
  };
}

/** The names of the helpers and keys that a repository's file has, and that the user's own files do not replace. */
export function signInLeftOut(file: ClaudeSettingsFile, own: readonly ClaudeSettingsFile[]): string[] {
  const helpers = SIGN_IN_HELPERS.filter(
    (name) => file.helpers[name] && own.every((each) => each.helpers[name] === undefined),
  );
  const variables = Object.entries(file.env).filter(
    ([name, value]) =>
      KEY_VARIABLE.test(name) && process.env[name] !== value && own.every(({ env }) => !(name in env)),
  );
  return [...helpers, ...variables.map(([name]) => `env.${name}`)];
}

/**
 * The names of the settings by which plain `claude` would reach another endpoint than an agent of wtx. A repository's
 * file overrides the environment and the user's file, and only the user's `local` file overrides it.
 */
export function gatewayLeftOut(
  file: ClaudeSettingsFile,
  own: readonly ClaudeSettingsFile[],
  local: ClaudeSettingsFile | null,
): string[] {
  const used = (name: string): string =>
    own.findLast(({ env }) => name in env)?.env[name] ?? process.env[name] ?? '';
  return Object.entries(file.env)
    .filter(
      ([name, value]) =>
        GATEWAY_VARIABLE.test(name) && local?.env[name] === undefined && used(name) !== value,
    )
    .map(([name]) => `env.${name}`);
}
