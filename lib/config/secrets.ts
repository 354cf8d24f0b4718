/** What stands in for a hidden value, as in Spring. */
export const MASK = '******';

const SECRET_KEY =
  /passw(or)?d|passphrase|secret|token|credential|authorization|cookie|(api|access|private)[-_.]?key/i;

const URL_CREDENTIALS = /:\/\/[^\s/?#]+@/g;

/** Whether a key's name suggests that its value must not be shown. */
export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

/** Hides the credentials of every URL in a text. */
export function maskUrlSecrets(text: string): string {
  return text.includes('://') ? text.replace(URL_CREDENTIALS, `://${MASK}@`) : text;
}
