import { ObservabilityModule } from 'nestjs-actuator';

/** This library with nowhere to send spans, so that it never loads the OpenTelemetry SDK. */
export function setUp({ logFile }) {
  return { imports: [ObservabilityModule.forRoot({ logging: { file: logFile, console: false } })] };
}
