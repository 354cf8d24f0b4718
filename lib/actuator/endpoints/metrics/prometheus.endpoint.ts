import { Injectable } from '@nestjs/common';
import { MeterStore } from '../../../metrics/meter-store.js';
import { scrapeClientMetrics } from '../../../metrics/prometheus-client.js';
import { PROMETHEUS_TEXT, toPrometheusText } from '../../../metrics/prometheus-text.js';
import { Endpoint, ReadOperation } from '../../endpoint.decorators.js';

@Injectable()
@Endpoint('prometheus')
export class PrometheusEndpoint {
  constructor(private readonly store: MeterStore) {}

  @ReadOperation({ produces: [PROMETHEUS_TEXT] })
  async scrape(): Promise<string> {
    return toPrometheusText(await this.store.snapshot()) + (await scrapeClientMetrics());
  }
}
