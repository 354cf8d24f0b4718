import { once } from 'node:events';
import { createReadStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { replyOf, spawnMeasured } from './cores.js';
import { ORDER_PATH, OWED, send, startUpstream } from './routes.js';
import { scratchFolder } from './scratch.js';
import { startSink } from './sink.js';

const CORRELATION_ID = /"(correlationId|id)":"[\da-f-]{36}"/;
const TRACE_ID = /"(traceId|trace_id)":"[\da-f]{32}"/;
const TIMED = /^http_server_requests_seconds_count\{.*uri="\/orders.*\} (\d+)/gm;
const QUERIES = /^db_client_operations_seconds_count\{.*\} (\d+)/gm;

let started = 0;

/** A contender's process, with a sink, an upstream service and a log file of its own. */
export class Server {
  static async start(settings, nodeFlags) {
    const server = new Server();
    server.settings = settings;
    server.sink = await startSink();
    server.logFile = join(scratchFolder, `${++started}.log`);
    server.upstream = await startUpstream();
    const peers = { sink: server.sink.url, upstream: server.upstream.url, logFile: server.logFile };
    server.child = spawnMeasured('server.js', { ...settings, ...peers }, nodeFlags);
    const { url, bootMs } = await replyOf(server.child);
    return Object.assign(server, { origin: url, url: url + ORDER_PATH, bootMs });
  }

  /** Requests served, CPU time of all threads, and resident memory. */
  usage() {
    this.child.send('usage');
    return replyOf(this.child);
  }

  /** A paused server takes nothing from the others, and what it has put off counts in its next turn. */
  pause() {
    this.child.kill('SIGSTOP');
  }

  resume() {
    this.child.kill('SIGCONT');
  }

  /** Closes the app, and fails the run unless it did all the work that its contender stands for. */
  async closeAndVerify() {
    const { contender, sampling, route } = this.settings;
    const logsAndTimes = contender === 'stack' || contender === 'actuator';
    if (logsAndTimes) this.expect('correlation headers', await this.echoedIds(), 1);
    // It sends every five seconds, and does not flush as it closes.
    if (contender === 'observe') await sleep(8000);
    const { served, queries } = await this.usage();
    if (logsAndTimes) this.expect('histogram samples', await this.timed(), served);
    if (contender === 'actuator') this.expect('query samples', await this.timed(QUERIES), queries);
    await this.close();

    const { lines, spans } = OWED[route];
    if (logsAndTimes) this.expect('log lines with both ids', await this.lines(), served * lines);
    rmSync(this.logFile, { force: true });
    if (sampling === undefined) return;
    if (route === 'typical') this.expect('calls with a trace', this.upstream.traced, served);
    // It sends one item for a whole trace.
    const each = contender === 'observe' ? 1 : spans + queries / served;
    // Five standard deviations of a random sample of unequal traces, and the stack's scrape.
    const slack = 5 * Math.sqrt(2 * served * sampling * (1 - sampling)) * each + 1;
    this.expect('spans', this.sink.traces, served * sampling * each, slack);
  }

  async close() {
    this.child.disconnect();
    await once(this.child, 'exit');
    this.sink.close();
    this.upstream.close();
  }

  async echoedIds() {
    return Number('x-correlation-id' in (await send(this, '/orders/0')));
  }

  async timed(samples = TIMED) {
    const scrape = await (await fetch(`${this.origin}/actuator/prometheus`)).text();
    return [...scrape.matchAll(samples)].reduce((sum, [, count]) => sum + Number(count), 0);
  }

  async lines() {
    let count = 0;
    for await (const line of createInterface({ input: createReadStream(this.logFile) })) {
      if (CORRELATION_ID.test(line) && TRACE_ID.test(line)) count++;
    }
    return count;
  }

  /** A request that wrk hangs up on as it ends may be served and yet not be counted, or the reverse. */
  expect(what, actual, expected, slack = 0) {
    if (Math.abs(actual - expected) <= slack + expected * 0.005) return;
    const { contender, adapter } = this.settings;
    console.error(`Invalid: ${contender} on ${adapter} gave ${actual} ${what}, not ${expected}`);
    process.exitCode = 1;
  }
}
