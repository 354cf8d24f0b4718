import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';

/** Telemetry that was given up to stay within a limit. */
export interface Loss {
  readonly signal: 'logs' | 'metrics' | 'spans' | 'baggage';
  /** A fixed word such as `queue-full`. It becomes a tag. */
  readonly reason: string;
  readonly count: number;
}

/** Where every folder reports what it drops. The `observability.dropped` meter listens. */
@Injectable()
export class Losses {
  private readonly subject = new Subject<Loss>();
  readonly reported$ = this.subject.asObservable();

  report(signal: Loss['signal'], reason: string, count = 1): void {
    this.subject.next({ signal, reason, count });
  }
}
