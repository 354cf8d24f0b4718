import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Kafka, logLevel } from 'kafkajs';
import { freePort } from '../../e2e/support/network.js';
import { startLoopbackServer } from './loopback-server.js';
import { mavenClasspath, requireJava } from './maven.js';

export type TestKafka = Awaited<ReturnType<typeof startKafka>>;

/** The class path of the broker, which holds Kafka's Java client too. */
export const kafkaClasspath = () =>
  mavenClasspath(['org.apache.kafka:kafka_2.13:4.4.0', 'org.slf4j:slf4j-simple:1.7.36']);

/** Starts a one-node Kafka on loopback, with these topics. Others are made on first use. */
export async function startKafka(topics: string[] = []) {
  const java = requireJava();
  const jvm = [
    '-Xmx512m',
    '-XX:+UseSerialGC',
    '-XX:TieredStopAtLevel=1',
    '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
    '-cp',
    await kafkaClasspath(),
  ];
  const server = await startLoopbackServer('kafka', async (port, directory) => {
    const config = join(directory, 'server.properties');
    writeFileSync(config, properties(port, await freePort(), join(directory, 'data')));
    const id = `--cluster-id=${randomBytes(16).toString('base64url')}`;
    const format = ['kafka.tools.StorageTool', 'format', id, '--config', config];
    await promisify(execFile)(java, [...jvm, ...format]);
    return { command: java, args: [...jvm, 'kafka.Kafka', config] };
  });

  const broker = `127.0.0.1:${server.port}`;
  const client = new Kafka({
    brokers: [broker],
    logLevel: logLevel.NOTHING,
    retry: { retries: 10 },
  });
  const admin = client.admin();
  try {
    await admin.connect();
    // Waiting for the leaders asks for metadata without retrying, before the broker has any.
    await admin.createTopics({ topics: topics.map((topic) => ({ topic })), waitForLeaders: false });
  } catch (error) {
    await server.stop();
    throw error;
  } finally {
    await admin.disconnect();
  }
  return { ...server, broker, client };
}

function properties(port: number, controllerPort: number, data: string): string {
  return `process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:${controllerPort}
listeners=PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controllerPort}
advertised.listeners=PLAINTEXT://127.0.0.1:${port}
controller.listener.names=CONTROLLER
log.dirs=${data}
log.cleaner.enable=false
offsets.topic.num.partitions=1
offsets.topic.replication.factor=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
group.initial.rebalance.delay.ms=0
`;
}
