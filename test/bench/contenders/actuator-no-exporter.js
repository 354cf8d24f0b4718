/** This library with nowhere to send spans, so that it never loads the OpenTelemetry SDK. */
export async function setUp({ logFile, build }) {
  const { ObservabilityModule } = await import(build?.url ?? 'nestjs-actuator');
  return { imports: [ObservabilityModule.forRoot({ logging: { file: logFile, console: false } })] };
}
