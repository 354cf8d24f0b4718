/** What a variant turns on besides the defaults. */
const variants = ({ allowAnyone }) => ({
  providers: { providers: true },
  keep: {
    keep: { failed: true, slowerThan: '10s' },
    // The console's stores keep nothing unless they are exposed.
    actuator: {
      authorize: allowAnyone(),
      exposure: { include: ['prometheus', 'console', 'traces', 'errors', 'queries'] },
    },
  },
});

/** This library, with every default on. */
export async function setUp({ sampling, sink, logFile, variant, build }) {
  const library = await import(build?.url ?? 'nestjs-actuator');
  const { providers, keep, actuator } = variants(library)[variant] ?? {};
  const module = library.ObservabilityModule.forRoot({
    // One file that is never rotated, as the stack has, so that its lines can be counted.
    logging: { file: logFile, rotation: false, console: false },
    tracing: { sampling: { probability: sampling, keep }, providers, otlp: { endpoint: sink } },
    actuator,
  });
  return { imports: [module] };
}
