// Reads the parts of Claude Code's settings files that wtx hands on: permission rules, the sign-in and the sandbox.
import * as z from 'zod';
import {
  decodeSettingsText,
  parseSettingsFile,
  settingLocation,
  type SettingsDocument,
} from '../../../../core/settings/index.ts';
import { badUsage, messageOf, WtxError } from '../../../../system/errors.ts';
import type { RuleSource } from './sources.ts';

/** Settings whose value is a shell command that Claude Code runs in order to sign in. */
export const SIGN_IN_HELPERS = [
  'apiKeyHelper',
  'awsAuthRefresh',
  'awsCredentialExport',
  'gcpAuthRefresh',
  'otelHeadersHelper',
  'proxyAuthHelper',
] as const;

const RULE = /^[\w*.-]+(\(.+\))?$/s;
/** A tool in lower case, or a character from a web page that only looks like a space or like nothing. */
const MISTYPED_RULE = /^(read|edit|write|bash)\b|[\u00A0\u200B\u202F]/;

const rules = z.array(z.string().trim()).default([]);
const permissions = z.object({ allow: rules, ask: rules, deny: rules });
const variable = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const sandbox = z.object({
  enabled: z.boolean().optional(),
  filesystem: z.object({ disabled: z.boolean().optional() }).optional(),
});
const schema = z.object({
  sandbox: sandbox.optional().catch(undefined),
  permissions: permissions.prefault({}),
  env: z.record(z.string(), variable).default({}),
  modelOverrides: z.record(z.string(), z.string()).default({}),
});
const helpers = z.object(Object.fromEntries(SIGN_IN_HELPERS.map((name) => [name, z.string().optional()])));

export interface ClaudeSettingsFile extends z.infer<typeof schema> {
  /** How messages call it. */
  source: string;
  helpers: Record<string, string | undefined>;
  /** What looks like a restriction, and is none to Claude Code. */
  slips: string[];
}

/** Null if the file is absent or empty. Throws `bad_settings` if it cannot be read: its rules are then unknown. */
export async function readClaudeSettings(from: RuleSource, path: string): Promise<ClaudeSettingsFile | null> {
  const source = from.nameOf(path);
  try {
    const file = await from.read(path);
    const text = file && decodeSettingsText(file.bytes);
    const document = text ? await parseSettingsFile({ name: 'settings.json', source, text }) : null;
    if (document === null) return null;
    const values = validate(document, schema);
    return { ...values, source, helpers: validate(document, helpers), slips: findSlips(document, values) };
  } catch (error) {
    const message = error instanceof WtxError ? error.message : `${source}: ${messageOf(error)}.`;
    throw badUsage('bad_settings', message, {
      details: ["wtx reads Claude Code's deny rules and sign-in from this file."],
      hint: 'Fix it, then run the same command again.',
    });
  }
}

/** Under `--print`, Claude Code drops settings that it finds invalid without a word, so nothing is handed on unchecked. */
function validate<T>(document: SettingsDocument, wanted: z.ZodType<T>): T {
  const parsed = wanted.safeParse(document.value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const keys = (issue?.path ?? []).filter((key) => typeof key !== 'symbol');
  const parts = [settingLocation(document, keys), keys.join('.'), issue?.message];
  throw badUsage('bad_settings', `${parts.filter(Boolean).join(': ')}.`);
}

function findSlips(
  document: SettingsDocument,
  { permissions: { ask, deny } }: z.infer<typeof schema>,
): string[] {
  const { source, value } = document;
  const top = z.record(z.string(), z.unknown()).catch({}).parse(value);
  const inner = z.record(z.string(), z.unknown()).catch({}).parse(top.permissions);
  const isMisspelt = (key: string, right: string): boolean => key !== right && fold(key) === fold(right);
  const keys = [
    ...Object.keys(top).filter(
      (key) => isMisspelt(key, 'permissions') || /^(permissions)?deny$/.test(fold(key)),
    ),
    ...Object.keys(inner).filter((key) => isMisspelt(key, 'deny') || isMisspelt(key, 'ask')),
  ];
  return [
    ...keys.map(
      (key) => `${source}: Claude Code ignores the key ${JSON.stringify(key)}, so it denies nothing.`,
    ),
    ...[...deny, ...ask]
      .filter((rule) => !RULE.test(rule) || MISTYPED_RULE.test(rule))
      .map((rule) => `${source}: ${JSON.stringify(rule)} is mistyped, so it probably denies nothing.`),
  ];
}

function fold(key: string): string {
  return key.toLowerCase().replace(/[^a-z]/g, '');
}
