import 'reflect-metadata';

// Variables beat options, so the developer's own must not reach the apps under test.
const OURS =
  /^(OTEL_|MANAGEMENT_|LOGGING_|SPRING_|INFO_|LOG_LEVEL$|NO_COLOR$|(HTTPS?|ALL)_PROXY$)/i;

for (const name of Object.keys(process.env)) {
  if (OURS.test(name)) delete process.env[name];
}
