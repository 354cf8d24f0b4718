import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../e2e/support/network.js';
import { startLoopbackServer } from './loopback-server.js';
import { requireTool } from './tools.js';

export const startRedis = () =>
  startLoopbackServer('redis', (port, directory) => ({
    command: requireTool('redis-server', 'redis-server'),
    args: ['--bind', '127.0.0.1', '--port', String(port), '--dir', directory, '--save', ''],
  }));

export const startNats = () =>
  startLoopbackServer('nats', (port) => ({
    command: requireTool('nats-server', 'nats-server'),
    args: ['--addr', '127.0.0.1', '--port', String(port)],
  }));

export const startMosquitto = () =>
  startLoopbackServer('mosquitto', (port, directory) => {
    const config = join(directory, 'mosquitto.conf');
    writeFileSync(config, `listener ${port} 127.0.0.1\nallow_anonymous true\n`);
    return { command: requireTool('mosquitto', 'mosquitto'), args: ['-c', config] };
  });

/** RabbitMQ with a port mapper of its own, since Erlang would otherwise leave a daemon behind. */
export async function startRabbitMq() {
  // The script on Debian's PATH changes to the system's user and folders.
  const command = requireTool('rabbitmq-server', 'rabbitmq-server', ['/usr/lib/rabbitmq/bin']);
  const epmd = await startLoopbackServer('epmd', (port) => ({
    command: requireTool('epmd', 'erlang-base'),
    args: ['-address', '127.0.0.1', '-port', String(port)],
  }));
  const rabbit = await startLoopbackServer('rabbitmq', async (port, directory) => {
    writeFileSync(join(directory, 'rabbitmq.conf'), `listeners.tcp.default = 127.0.0.1:${port}\n`);
    writeFileSync(join(directory, 'plugins'), '[].');
    const env = {
      HOME: directory,
      ERL_EPMD_PORT: String(epmd.port),
      // Read by the helper nodes that RabbitMQ starts, too.
      ERL_AFLAGS: '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}',
      RABBITMQ_NODENAME: 'interop@localhost',
      RABBITMQ_DIST_PORT: String(await freePort()),
      RABBITMQ_CONF_ENV_FILE: join(directory, 'none'),
      RABBITMQ_CONFIG_FILE: join(directory, 'rabbitmq.conf'),
      RABBITMQ_ADVANCED_CONFIG_FILE: join(directory, 'none.config'),
      RABBITMQ_ENABLED_PLUGINS_FILE: join(directory, 'plugins'),
      RABBITMQ_MNESIA_BASE: join(directory, 'data'),
      RABBITMQ_LOG_BASE: join(directory, 'logs'),
      // Makes the script replace itself with the VM, so that the process we hold is the broker.
      RUNNING_UNDER_SYSTEMD: 'true',
    };
    return { command, args: [], env };
  }).catch(async (error: unknown) => {
    await epmd.stop();
    throw error;
  });

  async function stop() {
    await rabbit.stop();
    await epmd.stop();
  }
  return { ...rabbit, stop, [Symbol.asyncDispose]: stop };
}
