import type { Losses } from '../../../context/losses.js';
import type { TraceSpan } from '../console.interface.js';
import type { TracesSettings } from '../console.options.js';
import { KeptTrace } from './kept-trace.js';
import { outlineOf, type TraceOutline } from './outline.js';

/** The share of `maxBytes` for each part of one trace, so that no trace pushes out all others. */
const PART_SHARE = 1 / 16;

/** Traces, the longest untouched first. */
class Shelf {
  readonly traces = new Set<KeptTrace>();
  bytes = 0;

  add(trace: KeptTrace): void {
    this.traces.add(trace);
    this.bytes += trace.bytes;
  }

  remove(trace: KeptTrace): void {
    if (this.traces.delete(trace)) this.bytes -= trace.bytes;
  }
}

/**
 * Recent traces, on three shelves. Room is made on the fullest, so a flood of ordinary requests
 * pushes out neither the rare slow or failed trace nor the start of one that is still running.
 */
export class TraceStore {
  private readonly byId = new Map<string, KeptTrace>();
  private readonly ordinary = new Shelf();
  private readonly running = new Shelf();
  private readonly notable = new Shelf();

  constructor(
    private readonly settings: TracesSettings,
    private readonly losses: Losses,
  ) {}

  /** An entry span is one with no parent in this process. */
  addSpan(span: TraceSpan, isEntry: boolean, correlationId?: string): void {
    const outline = outlineOf(span);
    this.change(span.traceId, correlationId, (trace) => {
      trace.ended ||= isEntry;
      trace.notable ||= outline.failed || outline.duration >= this.settings.slowAfter * 1000;
      const kept = trace.addSpan(span, outline, isEntry ? 'entry' : 'inner');
      if (!kept) this.losses.report('spans', 'kept-trace-full');
    });
  }

  addLine(traceId: string, json: string, correlationId?: string): void {
    this.change(traceId, correlationId, (trace) => {
      if (!trace.addLine(json)) this.losses.report('logs', 'kept-trace-full');
    });
  }

  find(traceId: string): KeptTrace | undefined {
    return this.byId.get(traceId);
  }

  outlines(): TraceOutline[] {
    const outlines = Array.from(this.byId.values(), (trace) => trace.outline());
    return outlines.filter(({ spans }) => spans.length > 0);
  }

  private change(id: string, correlationId: string | undefined, edit: (trace: KeptTrace) => void) {
    const trace = this.byId.get(id) ?? new KeptTrace(id, this.settings.maxBytes * PART_SHARE);
    this.shelfOf(trace).remove(trace);
    trace.addCorrelationId(correlationId);
    edit(trace);
    this.byId.set(id, trace);
    this.shelfOf(trace).add(trace);
    this.makeRoom();
  }

  private shelfOf({ notable, ended }: KeptTrace): Shelf {
    if (notable) return this.notable;
    return ended ? this.ordinary : this.running;
  }

  private makeRoom(): void {
    const { maxTraces, maxBytes } = this.settings;
    while (this.byId.size > maxTraces) this.dropOldest((shelf) => shelf.traces.size);
    while (this.ordinary.bytes + this.running.bytes + this.notable.bytes > maxBytes) {
      this.dropOldest((shelf) => shelf.bytes);
    }
  }

  private dropOldest(sizeOf: (shelf: Shelf) => number): void {
    const fullest = [this.ordinary, this.notable, this.running].reduce((a, b) =>
      sizeOf(b) > sizeOf(a) ? b : a,
    );
    const oldest = fullest.traces.values().next().value as KeptTrace;
    fullest.remove(oldest);
    this.byId.delete(oldest.traceId);
  }
}
