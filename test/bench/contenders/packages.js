import '@nestjs/terminus';
import '@opentelemetry/exporter-trace-otlp-proto';
import '@opentelemetry/sdk-node';
import '@willsoto/nestjs-prometheus';
import 'nestjs-pino';

/** The packages that this library is built on, loaded and not used: the part of our boot that is theirs. */
export function setUp() {
  return {};
}
