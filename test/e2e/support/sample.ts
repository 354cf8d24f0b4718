import { freePort, outsideFetch } from './network.js';
import { startNode } from './process.js';
import { waitUntil } from './wait.js';

/** Free ports for the sample, as its environment variables. */
export async function samplePorts() {
  return {
    ORDER_PORT: String(await freePort()),
    INVENTORY_PORT: String(await freePort()),
    INVENTORY_EVENTS_PORT: String(await freePort()),
  };
}

export const statusOf = (url: string) =>
  outsideFetch(url).then(
    (response) => response.status,
    () => 0,
  );

/** Starts one service of the built sample, and waits until it is ready. */
export async function startSampleService(name: 'order' | 'inventory', env: NodeJS.ProcessEnv) {
  const service = startNode([`sample/dist/${name}-service/main.js`], env);
  const url = `http://127.0.0.1:${env[`${name.toUpperCase()}_PORT`]}`;
  try {
    await waitUntil(async () => (await statusOf(`${url}/actuator/health/readiness`)) === 200);
  } catch (cause) {
    await service.stop();
    throw new Error(`${name} did not start:\n${service.output.stdout}${service.output.stderr}`, {
      cause,
    });
  }
  return { ...service, url };
}
