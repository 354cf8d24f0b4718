import type { LogLine, TraceSpan } from '../console.interface.js';
import type { SpanOutline, TraceOutline } from './outline.js';

/** A trace has one correlation id, unless a batch consumer or a careless caller gave it more. */
const MAX_CORRELATION_IDS = 8;

/** Each has an allowance of its own, so that the entry span, which ends last, still has room. */
export type Part = 'entry' | 'inner' | 'line';

/**
 * This instance's part of one trace. It is held as JSON text, whose size is known and which keeps
 * none of the request's objects alive.
 */
export class KeptTrace {
  private readonly spanTexts: string[] = [];
  private readonly lineTexts: string[] = [];
  private readonly outlines: SpanOutline[] = [];
  private readonly correlationIds: string[] = [];
  private readonly used: Record<Part, number> = { entry: 0, inner: 0, line: 0 };

  /** Whether the request, message or job that brought the trace here has ended. */
  ended = false;
  /** Whether it failed or was slow. */
  notable = false;
  truncated = false;

  constructor(
    readonly traceId: string,
    private readonly allowance: number,
  ) {}

  get bytes(): number {
    return this.used.entry + this.used.inner + this.used.line;
  }

  /** Returns `false` when there is no room for it. */
  addSpan(span: TraceSpan, outline: SpanOutline, part: Exclude<Part, 'line'>): boolean {
    const text = JSON.stringify(span);
    if (!this.reserve(part, text)) return false;
    this.spanTexts.push(text);
    this.outlines.push(outline);
    return true;
  }

  /** Returns `false` when there is no room for it. */
  addLine(json: string): boolean {
    if (!this.reserve('line', json)) return false;
    this.lineTexts.push(json);
    return true;
  }

  addCorrelationId(id: string | undefined): void {
    const ids = this.correlationIds;
    if (id && ids.length < MAX_CORRELATION_IDS && !ids.includes(id)) ids.push(id);
  }

  spans(): TraceSpan[] {
    return this.spanTexts.map((text) => JSON.parse(text) as TraceSpan);
  }

  lines(): LogLine[] {
    return this.lineTexts.map((text) => JSON.parse(text) as LogLine);
  }

  outline(): TraceOutline {
    return { traceId: this.traceId, correlationIds: this.correlationIds, spans: this.outlines };
  }

  private reserve(part: Part, text: string): boolean {
    const used = this.used[part] + Buffer.byteLength(text);
    const fits = used <= this.allowance;
    if (fits) this.used[part] = used;
    else this.truncated = true;
    return fits;
  }
}
