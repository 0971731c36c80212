import { posixScripts } from './posix.ts';
import type { ShellScripts } from './shell-scripts.ts';

export const bashScripts: ShellScripts = {
  ...posixScripts,
  // Not `compgen -W`, which would expand a branch called `$(reboot)`. Not `mapfile`, which macOS's bash lacks.
  completion: (commands) => `function wtx_complete {
  local kind='' candidate=''
  COMPREPLY=()
  {
    IFS= builtin read -r kind || builtin true
    while IFS= builtin read -r candidate; do COMPREPLY+=("$candidate"); done
  } <<<"$(command wtx __complete -- bash "\${COMP_LINE:0:COMP_POINT}" "\${2-}" 2>/dev/null)"
  case $kind in
    files) builtin compopt -o default 2>/dev/null ;;
    directories) builtin compopt -o dirnames 2>/dev/null ;;
  esac
  return 0
}
builtin complete -F wtx_complete ${commands.join(' ')}`,
};
