import { isUtf8 } from 'node:buffer';

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', f: '\f' };

/** Reads `key=value` lines with the comments and escapes of a Java properties file. */
export function parseProperties(content: Uint8Array): Record<string, string> {
  const properties = new Map<string, string>();
  let continued = '';
  for (const [index, raw] of [...decode(content).split(/\r\n|\r|\n/), ''].entries()) {
    const line = continued + raw.trim();
    continued = '';
    if (/^($|[#!])/.test(line)) continue;
    if (line.replaceAll('\\\\', '').endsWith('\\')) {
      continued = line.slice(0, -1);
      continue;
    }
    const [, key, value] = /^([\w.-]+)\s*[=:](.*)$/s.exec(line) ?? [];
    if (key === undefined) throw new Error(`line ${index + 1} is not key=value`);
    properties.set(key, unescape(value!.trim().replace(/^"([^"]*)"$/, '$1')));
  }
  return Object.fromEntries(properties);
}

/** PowerShell's `>` writes UTF-16, and Java's own writer ISO 8859-1. */
function decode(content: Uint8Array): string {
  const [first, second] = content;
  if (first === 0xff || second === 0) return new TextDecoder('utf-16le').decode(content);
  if (first === 0xfe || first === 0) return new TextDecoder('utf-16be').decode(content);
  // Line by line, since a build script may append to what another tool wrote.
  const lines = Buffer.from(content).toString('latin1').split('\n');
  return lines
    .map((line) => Buffer.from(line, 'latin1'))
    .map((line) => line.toString(isUtf8(line) ? 'utf8' : 'latin1'))
    .join('\n');
}

function unescape(value: string): string {
  return value.replace(/\\(u[\da-fA-F]{4}|.)/g, (_, code: string) =>
    code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}
