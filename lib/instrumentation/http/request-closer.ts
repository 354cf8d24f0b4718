import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { type ActiveObservation, stopInContext } from '../../observation/observation.js';
import { atEndOfTurn } from '../../runtime/end-of-turn.js';
import { Tracing } from '../../tracing/tracing.js';
import { CLIENT_CLOSED_REQUEST } from './http-tags.js';
import { type ObservedRequest, observedRequestOf } from './observed-request.js';

/** A turn that answers more requests than this records them as it goes. */
const MAX_WAITING = 256;

/** Ends one observation later, in the async context in which its response closed. */
class Closing extends AsyncResource {
  constructor(private readonly observation: ActiveObservation) {
    super('nestjs-actuator');
  }

  finish(): void {
    this.runInAsyncScope(stopInContext, undefined, this.observation);
  }
}

/**
 * Ends the observations of requests. The clock stops at once, but the lines, samples and spans of
 * one turn of the event loop are made together, which takes a busy server about half the CPU time.
 */
@Injectable()
export class RequestCloser implements BeforeApplicationShutdown {
  private waiting: Closing[] = [];
  private batching: boolean;

  constructor(tracing: Tracing) {
    // A vendor's SDK may misread an end time that is given to it.
    this.batching = !tracing.adopted;
  }

  /** The last response must be recorded before the exporters flush. */
  beforeApplicationShutdown(): void {
    this.batching = false;
    this.stopWaiting();
  }

  /** It is given the request alone, so that the response's listener does not hold the observation. */
  closeAndDetach(request: IncomingMessage): void {
    const observed = observedRequestOf(request);
    if (!observed) return;
    this.close(observed);
    // After an abort the handler may be yet to run, and a hook that came now would observe it again.
    if (observed.hooked && !observed.aborted) observed.detach();
  }

  close(observed: ObservedRequest): void {
    noteOutcome(observed);
    const count = this.waiting.push(new Closing(observed.observation));
    if (!this.batching || count >= MAX_WAITING || !canWait(observed)) return this.stopWaiting();
    observed.observation.stopClock();
    if (count === 1) atEndOfTurn('observations', this.stopWaiting);
  }

  private readonly stopWaiting = (): void => {
    const { waiting } = this;
    this.waiting = [];
    for (const closing of waiting) closing.finish();
  };
}

function noteOutcome(observed: ObservedRequest): void {
  const { response, observation } = observed;
  const unfinished = !response.writableEnded && !observed.finished;
  // A response that breaks off after an error was cut by the server, not by the client.
  const brokenByError = unfinished && response.headersSent && observation.error !== undefined;
  observed.aborted = unfinished && !brokenByError;
  if (brokenByError || observed.broken) observed.status = 500;
  else observed.status = observed.aborted ? CLIENT_CLOSED_REQUEST : response.statusCode;
  observed.route ??= observed.routeTracker.route;
}

/**
 * A crash may follow a server error, a closed socket forgets the client's address, and a
 * serverless runtime, whose socket is a stand-in, may freeze the process after the response.
 */
function canWait({ request: { socket }, status, aborted }: ObservedRequest): boolean {
  return status < 500 && !aborted && socket instanceof Socket && socket.writable;
}
