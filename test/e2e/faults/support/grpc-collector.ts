import { type Server, status } from '@grpc/grpc-js';
import { startGrpcServer } from '../../support/grpc.js';
import { fieldsAt, OTLP_ITEMS } from '../../support/protobuf-fields.js';

const SERVICES = {
  spans: 'trace.v1.TraceService',
  logs: 'logs.v1.LogsService',
  metrics: 'metrics.v1.MetricsService',
};

const TRACE_ID_FIELDS = { span: 1, log: 9 };

const asItIs = (bytes: Buffer) => bytes;

function itemsOf(request: Buffer, traceIdField: number) {
  const ids: Buffer[] = fieldsAt(request, [...OTLP_ITEMS, traceIdField]);
  return ids.map((id) => ({ traceId: id.toString('hex') }));
}

/** `refuse` stops the server, `hang` leaves its calls unanswered, and the rest are statuses. */
export const GRPC_FAULTS = ['refuse', 'hang', 'UNAVAILABLE', 'RESOURCE_EXHAUSTED', 'INTERNAL'];

/** A collector of OTLP over gRPC, which fails on demand. It gives each export `answer`. */
export async function startGrpcCollector({
  onSpan = (_span: object) => {},
  onLog = (_record: object) => {},
  answer = Buffer.alloc(0),
}) {
  const received = { metrics: 0 };
  let fault: any;

  function register(server: Server) {
    for (const [signal, service] of Object.entries(SERVICES)) {
      const accept = ({ request }: any, respond: any) => {
        if (fault === 'hang' || fault === 'refuse') return;
        if (fault) return respond({ code: status[fault] });
        if (signal === 'spans') itemsOf(request, TRACE_ID_FIELDS.span).forEach(onSpan);
        else if (signal === 'logs') itemsOf(request, TRACE_ID_FIELDS.log).forEach(onLog);
        else received.metrics++;
        respond(null, answer);
      };
      const path = `/opentelemetry.proto.collector.${service}/Export`;
      server.register(path, accept, asItIs, asItIs, 'unary');
    }
  }
  let server = await startGrpcServer(register);
  const { port } = server;

  return {
    otlp: { endpoint: `http://127.0.0.1:${port}`, transport: 'grpc' as const },
    received,
    [Symbol.asyncDispose]: async () => server[Symbol.dispose](),

    async fail(name: string) {
      fault = name;
      if (name === 'refuse') server[Symbol.dispose]();
    },

    async recover() {
      if (fault === 'refuse') server = await startGrpcServer(register, undefined, port);
      fault = undefined;
    },
  };
}
