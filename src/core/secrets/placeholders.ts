// Tells a real value from one that stands for it in docs, templates and tests.

/** The short words count only at the start of a part, because a long random token now and then spells one. */
const STAND_IN = /example|sample|placeholder|redacted|changeme|replace|(?<![a-z\d+/])(your|fake|dummy)/i;
/** Base64 writes zero bytes as a run of A, so real tokens have those. */
const FILLER = /[xX]{6}|([^A])\1{7}|\*{3}|\.{3}|…|1234567|abcdefg|ABCDEFG|abc123|deadbeef/;
/** A variable, a template, a format, a call, or what sops, dotenvx or a password manager will resolve. */
const REFERENCE =
  /^[$%<{[(@]\D*$|^\$[A-Za-z_]\w*$|\$[{(]|\{\{|#\{|^\{\w*\}$|^<.*>$|^%\(?\w+[%)]|^ENC[[(]|^encrypted:|^\w+:\/\/|^arn:|^(process|import\.meta)\.env|^[\w.]+[([].*[)\]]$/;
const PASSWORD_OF_EXAMPLES =
  /pass|pwd|secret|token|test|demo|admin|change|postgres|mysql|mongo|redis|guest|foo|hunter2|s3cr[e3]t|p[@4]ss|qwerty|12345/i;
const PATH = /^(~|\.{1,2}|\/(run|etc|var|home|opt|usr|tmp|mnt|app|root))\//;
const WORD = /[A-Z]?[a-z]{3,}|(?<![A-Za-z\d])[A-Z]{3,12}(?![A-Za-z\d])/g;

export function isPlaceholder(value: string): boolean {
  return STAND_IN.test(value) || FILLER.test(value);
}

export function isReference(value: string): boolean {
  return REFERENCE.test(value);
}

/** For a value with a vendor's prefix. `npm_config_…` has one too, but is made of words. */
export function looksLikeToken(value: string): boolean {
  return !isPlaceholder(value) && new Set(value).size >= 10 && shareOfWords(value) < 0.75;
}

/** For a value that only its name gives away: it has to look generated. */
export function looksGenerated(value: string): boolean {
  return /^[\w+/=.~-]{16,}$/.test(value) && looksRandom(value);
}

/** As Django generates them. Their symbols may happen to spell a reference, such as `$(`. */
export function looksLikeKeyWithSymbols(value: string): boolean {
  return (
    /^[\w!@#$%^&*()+=-]{32,}$/.test(value) &&
    /[!@#%^&*]/.test(value) &&
    /\d/.test(value) &&
    looksLikeToken(value)
  );
}

/** For a place where ordinary words stand too, such as after "password" and a space. */
export function looksLikeRandomPassword(value: string): boolean {
  return value.length >= 12 && looksLikePassword(value) && looksRandom(value);
}

function looksRandom(value: string): boolean {
  // One random text in twenty has no digit. Its letters then change case far more often than a name's do.
  const caseChanges = value.match(/[a-z][A-Z]/g)?.length ?? 0;
  const isMixed = /\d/.test(value) ? /[a-z]/i.test(value) : caseChanges * 6 >= value.length;
  if (!isMixed || isPlaceholder(value) || PATH.test(value)) return false;
  // A short random text can be half words by chance, but its parts are then shorter than a name's.
  const parts = value.match(/[A-Z]+[a-z]*|[a-z]+|\d+/g)?.length ?? 0;
  return new Set(value).size >= 10 && shareOfWords(value) < (parts * 2.5 >= value.length ? 0.75 : 0.5);
}

/** A person may have chosen it, so it need not look generated. Plain words are taken for an example. */
export function looksLikePassword(value: string): boolean {
  if (value.length < 8 || isPlaceholder(value) || isReference(value) || PATH.test(value)) return false;
  if (looksGenerated(value)) return true;
  const isMixed = /[a-z]/i.test(value) && /\d/.test(value) && /^[!-~]+$/.test(value);
  return isMixed && new Set(value).size >= 6 && !PASSWORD_OF_EXAMPLES.test(value);
}

/** How much of a value can be pronounced. Names and paths are mostly words, and random text is not. */
function shareOfWords(value: string): number {
  const isWord = (word: string): boolean =>
    /[aeiouy]/i.test(word) && !/[^aeiouy]{5}|q[^u]/i.test(word) && !/^[a-f]+$/i.test(word);
  const words = (value.match(WORD) ?? []).filter(isWord);
  return words.join('').length / Math.max(1, value.replace(/[^a-z\d]/gi, '').length);
}
