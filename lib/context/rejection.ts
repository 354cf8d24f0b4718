/** The part of a batch that a back end received and refused. */
export interface Rejection {
  readonly count: number;
  readonly why: string;
}

/** A collector's answer to an export of any signal. In JSON, a count may be text. */
export interface OtlpAnswer {
  readonly partialSuccess?: {
    readonly rejectedSpans?: number | string;
    readonly rejectedLogRecords?: number | string;
    readonly rejectedDataPoints?: number | string;
    readonly errorMessage?: unknown;
  } | null;
}

/** What OTLP calls a partial success. One that rejects nothing is only the collector's advice. */
export function rejectionIn(answer: OtlpAnswer | null | undefined): Rejection | undefined {
  const { rejectedSpans, rejectedLogRecords, rejectedDataPoints, errorMessage } =
    answer?.partialSuccess ?? {};
  const count = Number(rejectedSpans ?? rejectedLogRecords ?? rejectedDataPoints);
  return Number.isSafeInteger(count) && count > 0 ? rejection(count, errorMessage) : undefined;
}

export function rejection(count: number, reason: unknown): Rejection {
  const detail = typeof reason === 'string' && reason !== '' ? ` (${reason})` : '';
  return { count, why: `the collector rejected them${detail}` };
}
