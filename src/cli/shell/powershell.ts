// The wt function and Tab completion for PowerShell, whose functions get their arguments in another way than programs do.
import { HANDOFF_VARIABLE } from './handoff.ts';

const PROGRAM = '(Get-Command wtx -CommandType Application, ExternalScript | Select-Object -First 1)';

/**
 * Only a function with `CmdletBinding` can fail, as `&&` and `$?` need. PowerShell then gives it parameters such as
 * `-ErrorAction` and `-OutVariable`, so wtx's `-e` and `-o` have to be declared, or they would be refused as ambiguous.
 * The other two have names that no flag can begin.
 */
const PARAMETERS = `[CmdletBinding(PositionalBinding = $false)]
  param(
    [Parameter(ValueFromRemainingArguments, Position = 0)] \${<words>},
    [Parameter(ValueFromPipeline)] \${<input>},
    [switch] $e,
    [switch] $o
  )`;

/**
 * Fills `$words` with what a program would have got, and `$bare` with those that were typed without quotes. On the way
 * into a function PowerShell drops the first `--`, splits `a,b`, and reads `007` as 7. So the call's syntax gives the
 * literal words, and the arguments give only the values of expressions, which are never evaluated twice.
 */
const RESTORE_WORDS = `$values = [Collections.Queue]::new()
  if ($null -ne \${<words>}) { foreach ($value in \${<words>}) { $values.Enqueue($value) } }
  $statement = $MyInvocation.PSObject.Properties['Statement']
  $syntax = [Management.Automation.Language.Parser]::ParseInput("$(if ($statement) { $statement.Value })", [ref] $null, [ref] $null)
  $call = $syntax.Find({ $args[0] -is [Management.Automation.Language.CommandAst] }, $false)
  $typed = @(if ($call) { $call.CommandElements | Select-Object -Skip 1 })
  $bare = @($typed | Where-Object { $_.PSObject.Properties['StringConstantType'] -and $_.StringConstantType -eq 'BareWord' -and $_.Value -match '^~|[*?[]' } | ForEach-Object Value)
  $words = @(
    for ($at = 0; $at -lt $typed.Count; $at++) {
      $element = $typed[$at]
      $kind = $element.GetType().Name
      if ($kind -eq 'CommandParameterAst' -and -not $element.Argument) {
        $element.Extent.Text
        if ($values.Count -and $values.Peek() -is [string] -and $values.Peek() -ceq $element.Extent.Text) { $null = $values.Dequeue() }
      } elseif ($kind -eq 'VariableExpressionAst' -and $element.Splatted) {
        $later = @($typed | Select-Object -Skip ($at + 1) | Where-Object { $_.Extent.Text -notin '--', '-e', '-o' })
        while ($values.Count -gt $later.Count) { $values.Dequeue() }
      } elseif ($values.Count) {
        $value = $values.Dequeue()
        if ($kind -eq 'CommandParameterAst' -and $values.Count) { "$value$($values.Dequeue())" }
        elseif ($kind -eq 'ConstantExpressionAst') { $element.Extent.Text }
        elseif ($kind -eq 'ArrayLiteralAst') { $value -join ',' }
        else { $value }
      }
    }
    $values.ToArray()
  ).Where({ $null -ne $_ })`;

/**
 * PowerShell expands `*` and `~` in any argument of a program that is not in quotes, even in a variable's value. The
 * line that is built here holds only positions in `$words`, never a word itself.
 */
const RUN_PROGRAM = `$program = ${PROGRAM}
    $line = '& $program'
    for ($at = 0; $at -lt $words.Count; $at++) {
      $line += if ($bare -ccontains "$($words[$at])") { ' $words[{0}]' -f $at } else { ' "$($words[{0}])"' -f $at }
    }
    if ($MyInvocation.ExpectingInput) { $piped = @($input); $line = '$piped | ' + $line }
    & ([scriptblock]::Create($line))`;

export const powershell = {
  wrapper: (name: string): string => `Remove-Item -LiteralPath Alias:${name} -Force -ErrorAction Ignore
function global:${name} {
  ${PARAMETERS}
  ${RESTORE_WORDS}
  $file = [IO.Path]::GetTempFileName()
  $env:${HANDOFF_VARIABLE} = $file
  try {
    ${RUN_PROGRAM}
  } finally {
    Remove-Item -LiteralPath Env:${HANDOFF_VARIABLE}
    $target = [IO.File]::ReadAllText($file)
    [IO.File]::Delete($file)
    if ($target) { Set-Location -LiteralPath $target }
  }
  if ($global:LASTEXITCODE) {
    $ErrorActionPreference = 'SilentlyContinue'
    $PSCmdlet.WriteError([Management.Automation.ErrorRecord]::new([Exception]::new("wtx exited with $global:LASTEXITCODE."), 'wtx', 'NotSpecified', $null))
  }
}`,
  completion: (commands: readonly string[]): string =>
    `Register-ArgumentCompleter -Native -CommandName ${commands.join(', ')} -ScriptBlock {
  param($word, $command, $cursor)
  $length = $cursor - $command.Extent.StartOffset
  $line = $command.Extent.Text.PadRight($length).Substring(0, $length)
  & ${PROGRAM} __complete '--' powershell "$line" 2>$null | Select-Object -Skip 1
}`,
  load: (command: string): string =>
    `if (Get-Command wtx -ErrorAction SilentlyContinue) { ${command} | Out-String | Invoke-Expression }`,
};
