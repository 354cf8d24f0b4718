import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { Service } from '../../config/service.options.js';
import { warnRarely } from '../../context/failures.js';
import { Losses } from '../../context/losses.js';
import { Shutdown } from '../../context/shutdown.js';
import { MeterStore } from '../meter-store.js';
import { METRICS_SETTINGS, type MetricsSettings } from '../metrics.options.js';
import type { MeterSender } from './meter-sender.js';

/** Pushes all meters at each step, and once more at shutdown. */
@Injectable()
export class OtlpPush implements OnModuleInit {
  private underWay: Promise<void> | undefined;

  constructor(
    @Inject(METRICS_SETTINGS) private readonly settings: MetricsSettings,
    private readonly store: MeterStore,
    private readonly losses: Losses,
    private readonly service: Service,
    private readonly shutdown: Shutdown,
  ) {}

  async onModuleInit(): Promise<void> {
    const { otlp } = this.settings;
    if (!otlp) return;
    const { createMeterSender } = await import('./meter-sender.js');
    const sender = await createMeterSender(otlp, this.service);

    // Totals are cumulative, so the push after one that was skipped or failed makes up for it.
    const timer = setInterval(() => {
      this.underWay ??= this.push(sender).finally(() => (this.underWay = undefined));
    }, otlp.step).unref();
    this.shutdown.onFlush('meters', async () => {
      clearInterval(timer);
      await this.underWay;
      await this.push(sender);
      await sender.close();
    });
  }

  private async push(sender: MeterSender): Promise<void> {
    try {
      const rejection = await sender.send(await this.store.snapshot());
      if (rejection) this.losses.reportUndelivered('metrics', 'OTLP', 'rejected', rejection);
    } catch (error) {
      this.losses.report('metrics', 'export-failed');
      warnRarely('metrics.otlp', 'Could not push meters over OTLP', error);
    }
  }
}
