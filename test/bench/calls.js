import { replyOf, spawnMeasured } from './support/cores.js';
import { printTable, ratiosOf, target, withSpread } from './support/report.js';

const RIVALS = [
  ['@Timed', 'prom-client startTimer', 0.5],
  ['@Counted', 'prom-client inc', 0.5],
  ['@Traced, sampled', '@Span, sampled', 1],
  ['@Traced, not sampled', '@Span, not sampled', 1 / 3],
];

/** What a call of a decorated method costs. */
export async function measureCalls({ rounds }) {
  const nanos = await replyOf(spawnMeasured('calls.js', { rounds }));
  printTable(
    'Calls',
    Object.entries(nanos).map(([name, each]) => ({ Call: name, 'CPU ns': withSpread(each) })),
  );
  return RIVALS.map(([ours, theirs, limit]) =>
    target(`${ours}, to ${theirs}`, ratiosOf(nanos[ours], nanos[theirs]), limit),
  );
}
