import { status } from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { startGrpcServer } from '../support/grpc.js';

const EXPORT = '/opentelemetry.proto.collector.trace.v1.TraceService/Export';

/** The fields of OTLP that the tests read. */
const { root } = protobuf.parse(`
  syntax = "proto3";
  message Request { repeated Group groups = 1; }
  message Group { Resource resource = 1; repeated Scope scopes = 2; }
  message Resource { repeated Pair attributes = 1; }
  message Scope { repeated Span spans = 2; }
  message Span { string state = 3; string name = 5; repeated Pair attributes = 9; }
  message Pair { string key = 1; Value value = 2; }
  message Value { string text = 1; }
  message Response { Partial partial = 1; }
  message Partial { int64 rejected = 1; string message = 2; }
`);

const textsOf = ({ attributes }: any) =>
  Object.fromEntries(attributes.map(({ key, value }: any) => [key, value.text]));

/** Whether Pinpoint's rules for names let a resource in. */
function isAccepted(resource: Record<string, string | undefined>): boolean {
  const application = resource['pinpoint.applicationName'] ?? resource['service.name'];
  const group = resource['pinpoint.serviceName'] ?? resource['service.namespace'] ?? 'DEFAULT';
  const valid = (name: string | undefined, limit: number) =>
    new RegExp(`^[\\w.-]{1,${limit}}$`).test(name ?? '');
  return valid(application, 254) && valid(group, 254) && valid(resource['pinpoint.agentId'], 24);
}

/** Stands in for Pinpoint's collector. It rejects spans in the way of the version given, if any. */
export async function startPinpointCollector(rejectAs?: '3.1' | '4') {
  const spans: any[] = [];
  const [Request, Response] = [root.lookupType('Request'), root.lookupType('Response')];

  function handle({ request, metadata }: any, done: any) {
    if (rejectAs === '3.1') return done({ code: status.INVALID_ARGUMENT, details: 'insert error' });
    if (rejectAs === '4') return done(null, { partial: { rejected: 1, message: 'insert error' } });
    for (const group of request.groups) {
      const resource = textsOf(group.resource);
      if (!isAccepted(resource)) return done({ code: status.INVALID_ARGUMENT });
      for (const span of group.scopes.flatMap((scope: any) => scope.spans)) {
        const { name, state } = span;
        spans.push({
          name,
          state,
          attributes: textsOf(span),
          resource,
          metadata: metadata.getMap(),
        });
      }
    }
    done(null, {});
  }

  const server = await startGrpcServer((grpc) => {
    const encode = (answer: any) => Buffer.from(Response.encode(answer).finish());
    grpc.register(EXPORT, handle, encode, (bytes) => Request.decode(bytes), 'unary');
  });
  return { ...server, endpoint: `http://127.0.0.1:${server.port}`, spans };
}
