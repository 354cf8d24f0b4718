import * as v from 'valibot';

/** Bytes, or text with a unit: `'512KB'`, `'10MB'`, `'1GB'`. As in Spring, a KB is 1024 bytes. */
export type DataSize = number | `${number}${'B' | 'KB' | 'MB' | 'GB' | 'TB'}`;

const PREFIXES = ['', 'k', 'm', 'g', 't'];

function bytesIn(size: unknown): number {
  if (typeof size !== 'string' && typeof size !== 'number') return NaN;
  const [, amount, prefix = ''] = /^(\d+(?:\.\d+)?) ?([kmgt]?)b?$/i.exec(String(size)) ?? [];
  return Math.round(Number(amount) * 1024 ** PREFIXES.indexOf(prefix.toLowerCase()));
}

/** The schema of a size, resolved to bytes. */
export function dataSize(minimum?: DataSize, maximum?: DataSize) {
  const least = bytesIn(minimum ?? 0);
  const most = maximum ? bytesIn(maximum) : Infinity;
  const range = `of at least '${minimum}'${maximum ? ` and at most '${maximum}'` : ''}`;
  return v.pipe(
    v.custom<number | string>(
      (size) => bytesIn(size) >= least && bytesIn(size) <= most,
      minimum ? `a size ${range}` : "bytes, or a size such as '500MB'",
    ),
    v.transform((size) => bytesIn(size)),
  );
}
