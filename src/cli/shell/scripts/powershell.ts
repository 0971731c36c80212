import { HANDOFF_VARIABLE } from '../handoff.ts';
import type { ShellScripts } from './shell-scripts.ts';

const PROGRAM = '(Get-Command wtx -CommandType Application, ExternalScript | Select-Object -First 1)';

/** Untested: no test runs PowerShell. */
export const powershellScripts: ShellScripts = {
  wrapper: (name) => `# wtx's PowerShell support is untested.
Remove-Item -LiteralPath Alias:${name} -Force -ErrorAction SilentlyContinue
function global:${name} {
  $file = [System.IO.Path]::GetTempFileName()
  $env:${HANDOFF_VARIABLE} = $file
  try {
    & ${PROGRAM} @args
  } finally {
    $env:${HANDOFF_VARIABLE} = $null
    $target = [System.IO.File]::ReadAllText($file)
    [System.IO.File]::Delete($file)
    if ($target) { Set-Location -LiteralPath $target }
  }
}`,
  completion: (
    commands,
  ) => `Register-ArgumentCompleter -Native -CommandName ${commands.join(', ')} -ScriptBlock {
  param($word, $command, $cursor)
  $length = $cursor - $command.Extent.StartOffset
  $line = $command.Extent.Text.PadRight($length).Substring(0, $length)
  & ${PROGRAM} __complete '--' powershell $line 2>$null | Select-Object -Skip 1
}`,
  load: (command) =>
    `if (Get-Command wtx -ErrorAction SilentlyContinue) { ${command} | Out-String | Invoke-Expression }`,
};
