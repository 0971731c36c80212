import { HANDOFF_VARIABLE } from '../handoff.ts';
import type { ShellScripts } from './shell-scripts.ts';

export const fishScripts: ShellScripts = {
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
