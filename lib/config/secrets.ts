/** What stands in for a hidden value, as in Spring. */
export const MASK = '******';

const SECRET_KEY =
  /passw(or)?d|passphrase|secret|token|credential|authorization|cookie|(api|access|private)[-_.]?key/i;

/** Names that are harmless as keys, but carry a credential in a URL. */
const SECRET_PARAMETER = /^(key|sig|auth|pass|pwd|jwt|j?session_?id)$|signature$/i;

// The second form is a password with a raw `/`, `?` or `#`, told from a port by its letters.
// Neither can scan far past the next `://`, which keeps the search linear.
const URL_CREDENTIALS = /:\/\/(?:[^\s/?#"]+|[^\s/?#":@[]*:(?!\d+[/?#])[^\s"@]{1,128})@/g;

const PARAMETER_NAME = /[?&#;]([\w.%[\]-]{1,100})=/g;
const PARAMETER_VALUE = /[^\s&#"'<>]*/y;

const JSON_PAIR = /"([\w.-]{1,100})": ?"(?:[^"\\]|\\.)*"?/g;

/** Whether a key's name suggests that its value must not be shown. */
export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

/** Hides the credentials and secret-looking parameters of every URL or path in a text. */
export function maskUrlSecrets(text: string): string {
  const masked = text.includes('://') ? text.replace(URL_CREDENTIALS, `://${MASK}@`) : text;
  return masked.includes('=') ? maskParameters(masked) : masked;
}

/** Hides the text values of secret keys in JSON, as which a request body is often quoted. */
export function maskJsonSecrets(text: string, hides = isSecretKey): string {
  return text.replace(JSON_PAIR, (pair, key: string) => (hides(key) ? `"${key}":"${MASK}"` : pair));
}

function maskParameters(text: string): string {
  let masked = '';
  let copied = 0;
  for (const { 0: found, 1: name = '', index } of text.matchAll(PARAMETER_NAME)) {
    if (index < copied || !(isSecretKey(name) || SECRET_PARAMETER.test(name))) continue;
    const valueStart = index + found.length;
    PARAMETER_VALUE.lastIndex = valueStart;
    PARAMETER_VALUE.test(text);
    masked += text.slice(copied, valueStart) + MASK;
    copied = PARAMETER_VALUE.lastIndex;
  }
  return masked + text.slice(copied);
}
