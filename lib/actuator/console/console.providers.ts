import type { Provider } from '@nestjs/common';
import { Losses } from '../../context/losses.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../actuator.options.js';
import { ConsoleEndpoint } from './console.endpoint.js';
import { MergedTraces } from './traces/merged-traces.js';
import { Peers } from './traces/peers.js';
import { TraceRecorder } from './traces/trace-recorder.js';
import { TraceStore } from './traces/trace-store.js';
import { TracesEndpoint } from './traces/traces.endpoint.js';

export const consoleProviders: Provider[] = [
  ConsoleEndpoint,
  MergedTraces,
  Peers,
  TraceRecorder,
  TracesEndpoint,
  {
    provide: TraceStore,
    inject: [ACTUATOR_SETTINGS, Losses],
    useFactory: ({ traces }: ActuatorSettings, losses: Losses) => new TraceStore(traces, losses),
  },
];
