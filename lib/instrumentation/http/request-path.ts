/** The path of a request target, without query, fragment, or the origin of a proxy-style target. */
export function pathOf(target: string): string {
  const end = target.search(/[?#]/);
  const path = end === -1 ? target : target.slice(0, end);
  return path.startsWith('/') ? path : path.replace(/^[a-z][\w+.-]*:\/\/[^/]*/i, '') || '/';
}

/** The query of a request target, without its `?`; `undefined` when there is none. */
export function queryOf(target: string): string | undefined {
  const mark = target.indexOf('?');
  return (mark !== -1 && target.slice(mark + 1)) || undefined;
}
