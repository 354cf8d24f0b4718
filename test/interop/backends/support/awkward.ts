import { trace } from '@opentelemetry/api';

export const AWKWARD_TEXT = 'a "quote", a \\, a\nline, é and 🙂';

/** What `slice` leaves of an emoji that it cuts in two. It has no form in UTF-8. */
export const HALF_EMOJI = '🙂'.slice(0, 1);

/** How the odd numbers of the awkward span arrive. */
export const SPELLED_OUT = { huge: '1e+30', nan: 'NaN', infinite: 'Infinity' };

/** Ends a span with values that a strict decoder might refuse, and its whole batch with them. */
export function endAwkwardSpan() {
  const span = trace.getTracer('awkward').startSpan('awkward', {
    attributes: {
      text: AWKWARD_TEXT,
      half: `cut ${HALF_EMOJI}`,
      empty: '',
      list: ['a', 'b'],
      yes: true,
      fraction: 0.5,
      negative: -3,
      huge: 1e30,
      nan: NaN,
      infinite: Infinity,
    },
  });
  span.addEvent('retry', { attempt: 2, wait: Infinity }).end();
  return span.spanContext();
}
