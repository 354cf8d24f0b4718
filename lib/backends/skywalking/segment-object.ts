import { type Attributes, type HrTime, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { asText, firstOf } from '../../support/as-text.js';
import type { MessageOf, SpanObject, Tag } from './messages.js';
import { endpointName, peerName, UNKNOWN } from './names.js';
import type { Segment, SegmentSpan } from './segment.js';
import { type Convention, conventionOf } from './span-convention.js';

/** By {@link SpanKind}. */
const SPAN_TYPES = ['Local', 'Entry', 'Exit', 'Exit', 'Entry'] as const;

/** The names that SkyWalking's agents give the parts of an error. */
const ERROR_FIELDS = {
  'error.kind': ['exception.type'],
  message: ['exception.message'],
  stack: ['exception.stacktrace'],
};

/** The protocol's `SegmentObject`. */
export function toSegmentObject({
  id,
  traceId,
  reporter,
  members,
}: Segment): MessageOf<'segments'> {
  const spans = members
    .filter(({ dropped, referenced }) => !dropped || referenced)
    .map((member) => ({
      spanId: member.number,
      parentSpanId: member.parentNumber,
      startTime: milliseconds(member.startTime),
      ...(member.finished ? finishedSpan(member.finished, member) : standIn(member)),
    }));
  return { traceId, traceSegmentId: id, ...reporter, spans };
}

/** Keeps the tree whole where a span is missing. It says nothing that a handler could have hidden. */
function standIn(member: SegmentSpan): SpanObject {
  return {
    endTime: milliseconds(member.startTime),
    operationName: member.dropped ? '(dropped)' : '(still running)',
    spanType: 'Local',
    skipAnalysis: true,
    refs: referencesOf(member),
  };
}

function finishedSpan(span: ReadableSpan, member: SegmentSpan): SpanObject {
  const { kind, attributes } = span;
  const convention = conventionOf(kind, attributes);
  const { spanLayer, componentId, renames, system } = convention;
  const spanType = SPAN_TYPES[kind];
  const peer = spanType === 'Exit' ? (member.peer ?? peerOf(attributes, convention)) : undefined;
  const broker = spanLayer === 'MQ' && peer ? { 'mq.broker': peer } : {};
  return {
    endTime: milliseconds(span.endTime),
    operationName: endpointName(nameOf(span)),
    peer,
    spanType,
    spanLayer,
    componentId,
    isError: span.status.code === SpanStatusCode.ERROR,
    refs: referencesOf(member, system),
    tags: toTags({ ...attributes, ...broker }, renames),
    logs: span.events.map(toLog),
  };
}

/** @param system Replaces an address that the sender did not know, as it does in the sender's span. */
function referencesOf({ number, segment: { reference } }: SegmentSpan, system = UNKNOWN) {
  if (number !== 0 || !reference) return undefined;
  const isUnknown = reference.networkAddressUsedAtPeer === UNKNOWN;
  return [isUnknown ? { ...reference, networkAddressUsedAtPeer: system } : reference];
}

/** An HTTP call is named by its method alone, which says too little here. Exits make no endpoints. */
function nameOf({ name, kind, attributes }: ReadableSpan): string {
  if (kind !== SpanKind.CLIENT || name !== attributes['http.request.method']) return name;
  const url = URL.parse(firstOf(attributes, ['url.full']) ?? '');
  return url ? `${name} ${url.pathname}` : name;
}

function peerOf(attributes: Attributes, { system }: Convention): string | undefined {
  const host = firstOf(attributes, ['server.address', 'net.peer.name']);
  const port = firstOf(attributes, ['server.port', 'net.peer.port']);
  const peer = host && port ? `${host}:${port}` : host;
  const known = peer ?? firstOf(attributes, ['peer.service']) ?? system;
  return known && peerName(known);
}

function toLog({ time, name, attributes }: ReadableSpan['events'][number]) {
  const event = name === 'exception' ? 'error' : name;
  return { time: milliseconds(time), data: toTags({ event, ...attributes }, ERROR_FIELDS) };
}

/** Each key appears once: the OAP fails on a cache span that repeats one. */
function toTags(attributes: Attributes, renames: Convention['renames']): Tag[] {
  const tags = new Map<string, unknown>(Object.entries(attributes));
  for (const [key, sources] of Object.entries(renames)) {
    const value = firstOf(attributes, sources);
    for (const source of sources) tags.delete(source);
    if (value !== undefined) tags.set(key, value);
  }
  return [...tags]
    .filter(([, value]) => value !== undefined && value !== null)
    .map(([key, value]) => ({ key, value: asText(value) }));
}

function milliseconds([seconds, nanoseconds]: HrTime): number {
  return seconds * 1000 + Math.floor(nanoseconds / 1e6);
}
