import { replyOf, spawnMeasured } from './support/cores.js';
import { inTurn, printTable, ratiosOf, target, withSpread } from './support/report.js';

const WARM_UP_ROUNDS = 5;
const [FEW, MANY] = [10_000, 100_000];
/** Ten times the series in up to fifteen times as long still counts as linear. */
const LINEAR_SLACK = 1.5;

/** How long a scrape takes, from its request to its last byte. */
export async function measureScrapes({ rounds }) {
  const [few, many] = [await race(FEW, rounds), await race(MANY, rounds)];
  printTable(
    'Scrapes',
    [few, many].map(({ series, ours, theirs }) => ({
      Series: series,
      'actuator ms': withSpread(ours, 1),
      'prom-client ms': withSpread(theirs, 1),
    })),
  );
  const growth = ratiosOf(many.ours, few.ours).map((ratio) => (ratio * FEW) / MANY);
  return [
    ...[few, many].map(({ series, ours, theirs }) =>
      target(`Scrape of ${series} series, to prom-client`, ratiosOf(ours, theirs), 1),
    ),
    target(`Scrape time per series, ${MANY} to ${FEW}`, growth, LINEAR_SLACK),
  ];
}

async function race(series, rounds) {
  const entrants = [];
  for (const contender of ['actuator', 'prom-client']) {
    const child = spawnMeasured('scraped.js', { contender, series });
    entrants.push({ child, url: await replyOf(child), ms: [] });
  }
  for (let round = 0; round < WARM_UP_ROUNDS + rounds; round++) {
    for (const { url, ms } of inTurn(entrants, round)) ms.push(await scrape(url, series));
  }
  for (const { child } of entrants) child.disconnect();
  const [ours, theirs] = entrants.map(({ ms }) => ms.slice(WARM_UP_ROUNDS));
  return { series, ours, theirs };
}

async function scrape(url, series) {
  const sentAt = performance.now();
  const response = await fetch(url, { headers: { 'accept-encoding': 'identity' } });
  const body = await response.arrayBuffer();
  const ms = performance.now() - sentAt;
  const found = new TextDecoder().decode(body).match(/^sold\d+_total\{.*\} 1$/gm)?.length;
  if (found !== series) throw new Error(`A scrape of ${series} series held ${found}`);
  return ms;
}
