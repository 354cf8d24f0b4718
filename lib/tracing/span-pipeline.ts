import { Inject, Injectable } from '@nestjs/common';
import { type Resource, resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, type ReadableSpan } from '@opentelemetry/sdk-trace';
import { Subject } from 'rxjs';
import { Service } from '../config/service.options.js';
import { attempt } from '../context/failures.js';
import { Shutdown } from '../context/shutdown.js';
import { toFinishedSpan } from './span-handler.js';
import { TRACING_SETTINGS, type TracingSettings } from './tracing.options.js';

/** Takes one app's finished spans through its handlers to its exporters. */
@Injectable()
export class SpanPipeline {
  private readonly spans = new Subject<ReadableSpan>();
  readonly resource: Resource;

  /** Emits each sampled span that the handlers kept, as it ends. */
  readonly finished$ = this.spans.asObservable();

  constructor(
    @Inject(TRACING_SETTINGS) private readonly settings: TracingSettings,
    service: Service,
    private readonly shutdown: Shutdown,
  ) {
    this.resource = resourceFromAttributes({
      'service.name': service.name,
      'service.version': service.version,
    });
  }

  async startExporters(): Promise<void> {
    if (!this.settings.zipkin) return;
    const { ZipkinExporter } = await import('@opentelemetry/exporter-zipkin');
    const exporter = new ZipkinExporter({ url: this.settings.zipkin.endpoint });
    const batches = new BatchSpanProcessor({ exporter });
    this.finished$.subscribe((span) => batches.onEnd(span));
    this.shutdown.onFlush('spans', () => batches.shutdown());
  }

  accept(span: ReadableSpan): void {
    const finished = toFinishedSpan(span);
    for (const handler of this.settings.spanHandlers) {
      if (attempt('A span handler', () => handler(finished)) === false) return;
    }
    this.spans.next(Object.assign(span, { name: finished.name, resource: this.resource }));
  }
}
