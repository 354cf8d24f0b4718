import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, outsideFetch } from '../../e2e/support/network.js';
import { startProcess } from '../../e2e/support/process.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { requireTool } from './tools.js';

export interface PrometheusSetup {
  /** The `host:port` of each job's targets, by job name. All are scraped at /actuator/prometheus. */
  jobs: Record<string, string[]>;
  /** Absolute paths. */
  ruleFiles?: string[];
  /** The `host:port` of each Alertmanager. */
  alertmanagers?: string[];
}

export type Prometheus = Awaited<ReturnType<typeof startPrometheus>>;

/** Starts a real Prometheus on a free loopback port. It scrapes and evaluates every second. */
export async function startPrometheus({
  jobs,
  ruleFiles = [],
  alertmanagers = [],
}: PrometheusSetup) {
  const program = requireTool('prometheus', 'prometheus');
  const directory = mkdtempSync(join(tmpdir(), 'actuator-prometheus-'));
  const config = {
    global: { scrape_interval: '1s', evaluation_interval: '1s' },
    rule_files: ruleFiles,
    alerting: { alertmanagers: [{ static_configs: [{ targets: alertmanagers }] }] },
    scrape_configs: Object.entries(jobs).map(([name, targets]) => ({
      job_name: name,
      metrics_path: '/actuator/prometheus',
      static_configs: [{ targets }],
    })),
  };
  // JSON is also YAML.
  writeFileSync(join(directory, 'prometheus.yml'), JSON.stringify(config));

  const address = `127.0.0.1:${await freePort()}`;
  const url = `http://${address}`;
  const server = startProcess(program, [
    `--config.file=${join(directory, 'prometheus.yml')}`,
    `--storage.tsdb.path=${join(directory, 'data')}`,
    `--web.listen-address=${address}`,
    '--enable-feature=exemplar-storage',
  ]);

  async function stop() {
    await server.stop();
    rmSync(directory, { recursive: true, force: true });
  }

  /** The `data` of an answer of the HTTP API, such as `api('targets')`. */
  async function api(path: string, parameters: Record<string, string> = {}): Promise<any> {
    const query = new URLSearchParams(parameters).toString();
    const answer: any = await (await outsideFetch(`${url}/api/v1/${path}?${query}`)).json();
    if (answer.status !== 'success') throw new Error(`Prometheus refused: ${answer.error}`);
    return answer.data;
  }

  /** The series of an instant query. */
  async function query(expression: string) {
    const { result } = await api('query', { query: expression });
    return (result as { metric: Record<string, string>; value: [number, string] }[]).map(
      ({ metric, value }) => ({ labels: metric, value: Number(value[1]) }),
    );
  }

  try {
    await waitUntil(() => query('vector(1)').catch(() => false));
  } catch (cause) {
    await stop();
    throw new Error(`Prometheus did not start:\n${server.output.stderr}`, { cause });
  }
  return { url, api, query, output: server.output, stop, [Symbol.asyncDispose]: stop };
}

/** Runs promtool to its end. */
export function promtool(args: string[], input?: string) {
  const program = requireTool('promtool', 'prometheus');
  const { status, stdout, stderr } = spawnSync(program, args, { input, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}
