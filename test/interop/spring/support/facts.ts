/** What can be said of an answer, as flat keys such as `status` or `$.groups[]`. */
export type Facts = Map<string, string>;

export interface Difference {
  where: string;
  what: string;
  spring: string;
  nest: string;
}

const ABSENT = 'absent';

/** The objects whose keys are data, such as the names of beans. Their entries are merged as `*`. */
const DICTIONARY =
  /\.(contexts|beans|loggers|groups|properties|inputs|cacheManagers|headers|(posi|nega)tiveMatches)$/;

/** Free-form values, of which only the presence is compared. */
const OPAQUE = /\.beans\.\*\.(properties|inputs)$/;

const FORMS = {
  instant: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/,
  duration: /^PT[\d.HM]+S?$/,
  url: /^http:\/\//,
};

function typeOf(value: unknown): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  if (typeof value !== 'string') return typeof value;
  return Object.entries(FORMS).find(([, form]) => form.test(value))?.[0] ?? 'string';
}

/** The types at each path of a JSON value. Where `isExact` says so, the values themselves. */
export function factsOfJson(json: unknown, isExact: (path: string) => boolean): Facts {
  const found = new Map<string, Set<string>>();

  function visit(value: unknown, path: string) {
    const isLeaf = value === null || typeof value !== 'object';
    const fact = isLeaf && isExact(path) ? JSON.stringify(value) : typeOf(value);
    found.set(path, (found.get(path) ?? new Set<string>()).add(fact));
    if (isLeaf || OPAQUE.test(path)) return;
    for (const [key, inner] of Object.entries(value)) {
      if (Array.isArray(value)) visit(inner, `${path}[]`);
      else visit(inner, `${path}.${DICTIONARY.test(path) ? '*' : key}`);
    }
  }
  visit(json, '$');
  return new Map([...found].map(([path, facts]) => [path, [...facts].sort().join(' or ')]));
}

/** The facts that differ. Of something that one side lacks, the parts are not listed again. */
export function compare(where: string, spring: Facts, nest: Facts): Difference[] {
  const differing = [...new Set([...spring.keys(), ...nest.keys()])]
    .map((what) => ({
      where,
      what,
      spring: spring.get(what) ?? ABSENT,
      nest: nest.get(what) ?? ABSENT,
    }))
    .filter(({ spring, nest }) => spring !== nest);
  const lacking = differing.filter(({ spring, nest }) => spring === ABSENT || nest === ABSENT);
  const isPartOf = (what: string, whole: string) =>
    what.startsWith(whole) && /^[.[ ]/.test(what.slice(whole.length));
  return differing.filter(({ what }) => !lacking.some((whole) => isPartOf(what, whole.what)));
}
