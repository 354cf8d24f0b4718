import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { freePort, outsideFetch, postJson } from '../../e2e/support/network.js';
import { startLoopbackServer } from '../support/loopback-server.js';
import { mavenClasspath, requireJava } from '../support/maven.js';

const MAIN = 'org.apache.skywalking.oap.server.starter.OAPServerStartUp';

export const oapClasspath = () => mavenClasspath(['org.apache.skywalking:server-starter:10.1.0']);
export const JVM_FLAGS = ['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

const module = (provider: string, settings: object = {}) => ({
  selector: provider,
  [provider]: settings,
});

/** The server's jar has no configuration. This is the least that stores traces, logs and the map. */
function configuration(restPort: number, gRPCPort: number): Record<string, string | object> {
  const cpm = (name: string, source: string, side: string) =>
    `${name} = from(${source}.*).filter(detectPoint == DetectPoint.${side}).cpm();`;
  return {
    'application.yml': {
      cluster: module('standalone'),
      core: module('default', {
        restHost: '127.0.0.1',
        restPort,
        restContextPath: '/',
        gRPCHost: '127.0.0.1',
        gRPCPort,
        persistentPeriod: 1,
        serviceCacheRefreshInterval: 1,
        enableHierarchy: false,
        enableEndpointNameGroupingByOpenapi: false,
        searchableTracesTags: 'http.method,http.status_code',
        searchableLogsTags: 'level',
      }),
      storage: module('h2', {
        properties: {
          jdbcUrl: 'jdbc:h2:mem:oap;DB_CLOSE_DELAY=-1;DATABASE_TO_UPPER=FALSE',
          'dataSource.user': 'sa',
        },
      }),
      'agent-analyzer': module('default', { traceSamplingPolicySettingsFile: 'sampling.yml' }),
      'log-analyzer': module('default', { lalFiles: 'keep' }),
      // Without ports of its own, it serves on the core's.
      'receiver-sharing-server': module('default'),
      'receiver-register': module('default'),
      'receiver-trace': module('default'),
      'receiver-log': module('default'),
      query: module('graphql'),
      // Required, and idle without an address.
      'ai-pipeline': module('default'),
      alarm: module('default'),
      telemetry: module('none'),
      configuration: module('none'),
    },
    'sampling.yml': { default: { rate: 10_000 } },
    'component-libraries.yml': { Unknown: { id: 0 }, HttpClient: { id: 2 }, http: { id: 49 } },
    'gateways.yml': { gateways: [] },
    'alarm-settings.yml': { rules: {} },
    'endpoint-name-grouping.yml': { grouping: [] },
    'service-apdex-threshold.yml': { default: 500 },
    'lal/keep.yaml': { rules: [{ name: 'keep', layer: 'GENERAL', dsl: 'filter { sink {} }' }] },
    'log-mal-rules/none': '',
    'oal/disable.oal': '',
    'oal/core.oal': cpm('service_relation_server_cpm', 'ServiceRelation', 'SERVER'),
    'log4j2.xml': `<Configuration>
      <Appenders><Console name="out"/></Appenders>
      <Loggers><Root level="WARN"><AppenderRef ref="out"/></Root></Loggers>
    </Configuration>`,
  };
}

/** SkyWalking's server, with its data in memory. */
export async function startOap() {
  const classpath = await oapClasspath();
  const grpcPort = await freePort();
  const server = await startLoopbackServer('oap', (port, directory) => {
    for (const [name, content] of Object.entries(configuration(port, grpcPort))) {
      const file = join(directory, name);
      mkdirSync(dirname(file), { recursive: true });
      // JSON is YAML.
      writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
    }
    return {
      command: requireJava(),
      args: [...JVM_FLAGS, '-Duser.timezone=UTC', '-cp', directory + delimiter + classpath, MAIN],
    };
  });
  const url = `http://127.0.0.1:${server.port}`;

  /** Asks for one field of the GraphQL API. */
  async function query(field: string): Promise<any> {
    const request = postJson({ query: `{ answer: ${field} }` });
    const { data, errors }: any = await (await outsideFetch(`${url}/graphql`, request)).json();
    if (errors) throw new Error(JSON.stringify(errors));
    return data.answer;
  }
  return { ...server, url, grpcPort, query };
}
