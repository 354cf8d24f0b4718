import type { Attributes, SpanStatus } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { DETAILS } from '../masking/details.js';
import { MaskingPolicy } from '../masking/masking-policy.js';
import { type CopyRules, Sanitizer } from '../masking/sanitizer.js';
import { MASK } from '../masking/secrets.js';
import { redactQuery, redactUrl } from '../masking/urls.js';

const URL_ATTRIBUTES = new Set(['url.full', 'http.url', 'http.target', 'db.connection_string']);
/** The SDK has bounded these values already. */
const NESTED: CopyRules = {
  ...DETAILS,
  maxEntries: Infinity,
  maxTextLength: Infinity,
  budget: Infinity,
};
const NO_PARENTS: readonly string[] = [];

/** Masks a finished span in place, whoever made it. */
export function maskSpan(span: ReadableSpan, masking: MaskingPolicy): void {
  const { name, status, attributes, events, links } = span;
  (span as { name: string }).name = masking.mask(name);
  if (status.message)
    (span as { status: SpanStatus }).status = { ...status, message: masking.mask(status.message) };
  maskAttributes(attributes, masking);
  for (const event of events) {
    event.name = masking.mask(event.name);
    maskAttributes(event.attributes, masking);
  }
  for (const link of links) maskAttributes(link.attributes, masking);
}

/** A masked view of a span that belongs to the app's own SDK, and so must stay as it is. */
export function maskedView(span: ReadableSpan, masking: MaskingPolicy): ReadableSpan {
  const copyOf = <Item extends { attributes?: Attributes }>(item: Item) => ({
    ...item,
    attributes: { ...item.attributes },
  });
  const own = (value: unknown) => ({ value, writable: true });
  const view = Object.create(span, {
    name: own(span.name),
    status: own(span.status),
    attributes: own({ ...span.attributes }),
    events: own(span.events.map(copyOf)),
    links: own(span.links.map(copyOf)),
  }) as ReadableSpan;
  maskSpan(view, masking);
  return view;
}

function maskAttributes(attributes: Attributes | undefined, masking: MaskingPolicy): void {
  for (const key in attributes) {
    const value: unknown = attributes[key];
    if (value === undefined) continue;
    if (masking.hides(key, NO_PARENTS, value)) attributes[key] = MASK;
    else if (typeof value === 'string') attributes[key] = maskValue(key, value, masking);
    // A copy, since a list or an object may be the application's own.
    else if (typeof value === 'object' && !ArrayBuffer.isView(value))
      attributes[key] = new Sanitizer(masking, NESTED).value(value, [key]) as never;
  }
}

function maskValue(key: string, text: string, masking: MaskingPolicy): string {
  if (key === 'url.query') return text && redactQuery(text);
  if (key === 'db.query.text') return masking.maskRecurring(text);
  return URL_ATTRIBUTES.has(key) ? redactUrl(text, masking) : masking.mask(text);
}
