import { parse } from 'node:path';
import type { CallSiteObject } from 'node:util';
import { Injectable } from '@nestjs/common';
import { Endpoint, ReadOperation } from '../../../endpoint.decorators.js';
import { currentThread, type Thread, workerThreads } from './threads.js';

/** Java's value for what is not measured. */
const UNKNOWN = -1;

const allThreads = async () => [currentThread(), ...(await workerThreads())];

/** The app's thread and its workers, in the shape of a JVM's threads. */
@Injectable()
@Endpoint('threaddump')
export class ThreaddumpEndpoint {
  @ReadOperation()
  async json() {
    return { threads: (await allThreads()).map(asJson) };
  }

  @ReadOperation({ produces: ['text/plain;charset=UTF-8'] })
  async text(): Promise<string> {
    const title = `${new Date().toISOString()}\nFull thread dump Node.js (${process.version}):`;
    return `${[title, ...(await allThreads()).map(asText)].join('\n\n')}\n`;
  }
}

function asJson({ id, name, state, idleMs = UNKNOWN, frames }: Thread) {
  return {
    threadId: id,
    threadName: name,
    threadState: state,
    blockedCount: UNKNOWN,
    blockedTime: UNKNOWN,
    waitedCount: UNKNOWN,
    waitedTime: Math.round(idleMs),
    lockOwnerId: UNKNOWN,
    lockedMonitors: [],
    lockedSynchronizers: [],
    stackTrace: frames.map((frame) => ({
      // V8 does not name a frame's class, and its module is the nearest thing.
      className: parse(frame.scriptName).name,
      methodName: methodOf(frame),
      fileName: frame.scriptName,
      lineNumber: frame.lineNumber,
      nativeMethod: frame.scriptName === '',
    })),
  };
}

/** In the layout of Spring's text dump. */
function asText({ id, name, state, frames }: Thread): string {
  return [
    `${JSON.stringify(name)} - Thread t@${id}`,
    `   java.lang.Thread.State: ${state}`,
    ...frames.map((frame) => `\tat ${methodOf(frame)}(${frame.scriptName}:${frame.lineNumber})`),
  ].join('\n');
}

function methodOf({ functionName }: CallSiteObject): string {
  return functionName || '<anonymous>';
}
