import { ObservabilityModule } from 'nestjs-actuator';

/** This library, with every default on. */
export function setUp({ sampling, sink, logFile }) {
  const module = ObservabilityModule.forRoot({
    // One file that is never rotated, as the stack has, so that its lines can be counted.
    logging: { file: logFile, rotation: false, console: false },
    tracing: { sampling: { probability: sampling }, otlp: { endpoint: sink } },
  });
  return { imports: [module] };
}
