import { Injectable } from '@nestjs/common';
import { AppPhase } from './app-phase.js';

/** BROKEN asks the platform for a restart. */
export type LivenessState = 'CORRECT' | 'BROKEN';

/** REFUSING_TRAFFIC asks the platform to send requests elsewhere. */
export type ReadinessState = 'ACCEPTING_TRAFFIC' | 'REFUSING_TRAFFIC';

/**
 * What the liveness and readiness probes say.
 *
 * @example availability.setReadiness('REFUSING_TRAFFIC');
 */
@Injectable()
export class ApplicationAvailability {
  private wantedLiveness: LivenessState = 'CORRECT';
  private wantedReadiness: ReadinessState = 'ACCEPTING_TRAFFIC';

  /** Nest calls this, with providers that are not public. */
  constructor(phase: unknown);
  constructor(private readonly phase: AppPhase) {}

  /** BROKEN until the app has started. A shutdown does not change it. */
  get liveness(): LivenessState {
    return this.phase.started ? this.wantedLiveness : 'BROKEN';
  }

  /** REFUSING_TRAFFIC until the app has started, and once it begins to shut down. */
  get readiness(): ReadinessState {
    return this.phase.started && !this.phase.stopping ? this.wantedReadiness : 'REFUSING_TRAFFIC';
  }

  /** Holds until it is set again, also when set during the boot. */
  setLiveness(state: LivenessState): void {
    this.wantedLiveness = state;
  }

  /** Holds until it is set again, also when set during the boot. */
  setReadiness(state: ReadinessState): void {
    this.wantedReadiness = state;
  }
}
