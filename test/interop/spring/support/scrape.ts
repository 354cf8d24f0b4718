import type { Facts } from './facts.js';

/** Meters that one runtime has and the other cannot. */
const RUNTIME = /^(jvm|tomcat|executor|nodejs)(_|$)/;

/** Series whose label values are the same in both apps. Of the others, only the keys count. */
const SAME_VALUES = /^(shop|logback|http_client|tasks)_|uri="(?!\/actuator|UNKNOWN)/;

/** Each family's type, and the names and labels of its samples. */
export function factsOfScrape(text: string): Facts {
  const found = new Map<string, Set<string>>();
  const add = (key: string, fact: string) =>
    found.set(key, (found.get(key) ?? new Set<string>()).add(fact));

  let family = '';
  for (const line of text.split('\n')) {
    const [, declared, type] = /^# TYPE (\S+) (\S+)$/.exec(line) ?? [];
    family = declared ?? family;
    if (RUNTIME.test(family)) continue;
    if (type) add(family, type);

    const [, sample, labels = ''] = /^(\w+)(?:\{(.*?")\})? /.exec(line) ?? [];
    if (!sample) continue;
    add(`${family} samples`, sample.replace(family, '…'));
    for (const [, key, value] of labels.matchAll(/(\w+)="(.*?)"/g)) {
      add(`${family} labels`, key!);
      if (SAME_VALUES.test(line)) add(`${family} ${key}`, value!);
    }
  }
  return new Map([...found].map(([key, facts]) => [key, [...facts].sort().join(', ')]));
}
