import { isSecretKey, MASK } from '../../../config/secrets.js';

// These endpoints show text of every origin, so they mask more eagerly than a log line does.

/** Too short, or too common, to be looked for inside other words. */
const SECRET_WORDS = new Set(
  'auth authorize dsn headers jwt key keys pass pfx pw pwd salt sig signature webhook'.split(' '),
);

const HARMLESS_NAMES = new Set(['PWD', 'fallbackHeaders']);

/** Where npm, sudo and pm2 copy the command line to. */
const COMMAND_LINE =
  /^(npm_(lifecycle_script|config_argv|package_scripts_.*)|SUDO_COMMAND|args|pm2_env)$/;

const SECRET_TEXT = /^(bearer|basic) \S+$|PRIVATE KEY-----/i;

/** A name, with what comes before it in a URL's host and after it in an assignment. */
const NAME_IN_TEXT = /(\/\/|@)?([\w.-]+)(\\?["']? ?[=:])?/g;

/** Whether the value of a variable, option or header with this name must not be shown. */
export function isSecretName(name: string): boolean {
  if (HARMLESS_NAMES.has(name)) return false;
  if (isSecretKey(name) || COMMAND_LINE.test(name)) return true;
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/);
  return words.some((word) => SECRET_WORDS.has(word));
}

/** Hides a URL's credentials and query values, and the whole of a text that holds another secret. */
export function maskText(text: string): string {
  const masked = maskQuery(maskCredentials(text));
  return SECRET_TEXT.test(masked) || assignsSecret(masked) ? MASK : masked;
}

/** Keeps only the parameters' names: a `code` or a `t` can be as secret as a `token`. */
export function maskQuery(text: string): string {
  const start = text.search(/[?#]/) + 1;
  if (start === 0 || !(text.startsWith('/') || text.includes('://'))) return text;
  const parameters = text.slice(start).split('&');
  const names = parameters.map((parameter) => /^[^=]+=(?!=*$)/.exec(parameter)?.[0] ?? '');
  return text.slice(0, start) + names.map((name) => name + MASK).join('&');
}

/** Up to the last `@`, because people leave `/`, `#` and `@` in a password unescaped. */
function maskCredentials(text: string): string {
  const end = text.lastIndexOf('@');
  const before = text.slice(0, Math.max(end, 0));
  if (!before.includes(':')) return text;
  const start = before.includes('://') ? before.indexOf('://') + 3 : 0;
  // After a `?` or `#`, what follows the `@` may be a host or the rest of a query.
  return text.slice(0, start) + MASK + (/[?#]/.test(before) ? '' : text.slice(end));
}

/** Finds `Password=x` in a connection string, `"token": "x"` in JSON and `--secret x` in flags. */
function assignsSecret(text: string): boolean {
  for (const { 0: match, 1: hostMark, 2: name = '', 3: sign, index } of text.matchAll(
    NAME_IN_TEXT,
  )) {
    const assigned = sign ? !text.startsWith(MASK, index + match.length) : name.startsWith('--');
    if (assigned && !hostMark && isSecretName(name)) return true;
  }
  return false;
}
