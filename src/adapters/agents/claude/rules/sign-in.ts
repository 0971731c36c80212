// The user's sign-in and gateway, for a run that does not load the settings file that holds them.
import { registerSecret } from '../../../../system/secrets.ts';
import { shellWord } from '../../../../system/text.ts';
import { SIGN_IN_HELPERS, type ClaudeSettingsFile } from './settings-files.ts';

const SECRET_NAME = /TOKEN|SECRET|PASSWORD|KEY|HEADERS/;
const SIGN_IN_VARIABLE = /^(ANTHROPIC_(\w*BASE_URL|API_KEY|AUTH_TOKEN)|CLAUDE_CODE_USE_\w+|HTTPS?_PROXY)$/i;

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

/** The names of the sign-in settings that a repository's file has, and that the user's own files do not replace. */
export function signInLeftOut(file: ClaudeSettingsFile, own: readonly ClaudeSettingsFile[]): string[] {
  const helpers = SIGN_IN_HELPERS.filter(
    (name) => file.helpers[name] && own.every((each) => each.helpers[name] === undefined),
  );
  const variables = Object.entries(file.env).filter(
    ([name, value]) =>
      SIGN_IN_VARIABLE.test(name) && process.env[name] !== value && own.every(({ env }) => !(name in env)),
  );
  return [...helpers, ...variables.map(([name]) => `env.${name}`)];
}
