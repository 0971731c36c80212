import { posixScripts } from './posix.ts';
import type { ShellScripts } from './shell-scripts.ts';

export const zshScripts: ShellScripts = {
  ...posixScripts,
  // Until `compinit` has run, if it ever does, zsh's older `compctl` serves and each prompt looks again.
  // The first line and the `funcstack` test let the script also be saved as `_wtx` on `fpath`.
  completion: (commands) => `#compdef ${commands.join(' ')}
function wtx_complete {
  local -a lines
  lines=("\${(@f)$(command wtx __complete -- zsh "\${(j: :)words[1,CURRENT]}" 2>/dev/null)}")
  case $lines[1] in
    files) compset -P '--[^=]#='; _files ;;
    directories) compset -P '--[^=]#='; _files -/ ;;
    *) lines=(\${lines[2,-1]}); _describe wtx lines ;;
  esac
}
function wtx_complete_plainly {
  builtin emulate -L zsh
  local typed='' position=''
  builtin read -rl typed
  builtin read -ln position
  reply=("\${(@f)$(command wtx __complete -- zsh "\${typed[1,position-1]}" 2>/dev/null)}")
  reply=(\${\${reply[2,-1]}%%:*})
}
function wtx_register_completion {
  builtin emulate -L zsh
  (( $+functions[compdef] )) || return 0
  compdef wtx_complete ${commands.join(' ')}
  precmd_functions=(\${precmd_functions:#wtx_register_completion})
}
if [[ \${funcstack[1]-} == _wtx ]]; then
  wtx_complete
elif (( \${+functions[compdef]} )); then
  compdef wtx_complete ${commands.join(' ')}
else
  compctl -K wtx_complete_plainly + -f ${commands.join(' ')}
  typeset -ga precmd_functions
  precmd_functions+=(wtx_register_completion)
fi`,
};
