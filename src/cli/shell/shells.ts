import { HANDOFF_VARIABLE } from './handoff.ts';
import { powershell } from './powershell.ts';

export const SHELL_NAMES = ['bash', 'zsh', 'fish', 'powershell'] as const;
export type ShellName = (typeof SHELL_NAMES)[number];

export type ScriptResult = { shell: ShellName; script: string };

export const DEFAULT_FUNCTION_NAME = 'wt';

/** Keywords, and what the scripts themselves call. */
const RESERVED =
  /^(and|begin|builtin|case|cd|command|complete|do|done|elif|else|end|esac|eval|fi|for|function|if|in|local|not|or|read|return|select|set|source|status|string|switch|test|then|time|until|while)$/;

export function isShellName(name: string | undefined): name is ShellName {
  return SHELL_NAMES.some((shell) => shell === name);
}

/** The name is pasted into a script, so nothing but a plain word will do. */
export function isFunctionName(name: string): boolean {
  return /^[A-Za-z][\w-]*$/.test(name) && !RESERVED.test(name);
}

/** Defines the function, and Tab completion for it and for `wtx`. */
export function initScript(shell: ShellName, name: string): string {
  return `${SCRIPTS[shell].wrapper(name)}\n${completionScript(shell, [...new Set([name, 'wtx'])])}`;
}

export function completionScript(shell: ShellName, commands: readonly string[]): string {
  return SCRIPTS[shell].completion(commands);
}

/** The line for a start-up file. It does nothing once wtx is uninstalled. */
export function startupLine(shell: ShellName, name: string): string {
  return SCRIPTS[shell].load(`wtx init ${shell}${name === DEFAULT_FUNCTION_NAME ? '' : ` --name ${name}`}`);
}

/** What wtx needs written in one shell's language. */
interface ShellScripts {
  /**
   * One function that runs wtx, goes to the path that wtx leaves in a temporary file, and keeps the exit code.
   * It calls no helper of ours, since tools that snapshot a shell drop some functions, and it never captures
   * stdout, which would hang prompts and agents.
   */
  wrapper: (name: string) => string;
  /** Hands the line to `wtx __complete` on Tab. The reply is described in `completion/complete.ts`. */
  completion: (commands: readonly string[]) => string;
  /** A line that runs what `command` prints, if wtx is installed. */
  load: (command: string) => string;
}

/** What bash and zsh have in common. */
const posix: Omit<ShellScripts, 'completion'> = {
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

const bash: ShellScripts = {
  ...posix,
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

const zsh: ShellScripts = {
  ...posix,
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

const fish: ShellScripts = {
  // `builtin cd` is safe from a `cd` of the user's, but leaves the history behind `cd -` to us.
  wrapper: (name) => `function ${name} --description 'Run wtx and follow it to another directory'
    set -l folder /tmp
    test -d "$TMPDIR"; and set folder $TMPDIR
    set -l file (command mktemp $folder/wtx.XXXXXX)
    ${HANDOFF_VARIABLE}="$file" command wtx $argv
    set -l code $status
    set -l target
    if test -f "$file"
        read -z target <$file
        command rm -f -- $file
    end
    if test -n "$target"; and test "$target" != "$PWD"
        set -l previous $PWD
        if builtin cd $target
            set -g -a dirprev $previous
            set -e -g dirnext
            set -g __fish_cd_direction prev
        else if test $code = 0
            set code 1
        end
    end
    return $code
end`,
  completion: (commands) => `function wtx_complete
    set -l before (commandline -opc | string escape)
    set -l word (commandline -ct)
    set -l lines (command wtx __complete -- fish "$before $word" 2>/dev/null)
    switch "$lines[1]"
        case files
            __fish_complete_path "$word"
        case directories
            __fish_complete_directories "$word"
        case '*'
            string join \\n -- $lines[2..-1]
    end
end
${commands.map((command) => `complete -c ${command} -e\ncomplete -c ${command} -f -a '(wtx_complete)'`).join('\n')}`,
  load: (command) => `if command -q wtx; ${command} | source; end`,
};

const SCRIPTS: Record<ShellName, ShellScripts> = { bash, zsh, fish, powershell };
