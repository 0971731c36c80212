import { HANDOFF_VARIABLE } from '../handoff.ts';
import type { ShellScripts } from './shell-scripts.ts';

/** What bash and zsh have in common. */
export const posixScripts: Omit<ShellScripts, 'completion'> = {
  // `function name` is safe from an alias of that name, and `builtin` and `command` from all the others.
  wrapper: (name) => `builtin unalias ${name} 2>/dev/null || builtin true
function ${name} {
  local wtx_file='' wtx_target='' wtx_code=0
  wtx_file=$(command mktemp "\${TMPDIR:-/tmp}/wtx.XXXXXX" 2>/dev/null || command mktemp /tmp/wtx.XXXXXX) || wtx_file=''
  ${HANDOFF_VARIABLE}="$wtx_file" command wtx "$@" || wtx_code=$?
  if [[ -f $wtx_file ]]; then
    IFS= builtin read -r -d '' wtx_target <"$wtx_file" || builtin true
    command rm -f -- "$wtx_file"
  fi
  if [[ -n $wtx_target ]] && ! builtin cd -- "$wtx_target" && [[ $wtx_code == 0 ]]; then wtx_code=1; fi
  return "$wtx_code"
}`,
  load: (command) => `if command -v wtx >/dev/null 2>&1; then eval "$(${command})"; fi`,
};
