/** Spring's statuses, and DEGRADED for a failure that leaves the whole UP. */
export type HealthStatus = 'UP' | 'DOWN' | 'OUT_OF_SERVICE' | 'UNKNOWN' | 'DEGRADED';

type Details = Readonly<Record<string, unknown>>;

/** What a health indicator reports. */
export class Health {
  private constructor(
    readonly status: HealthStatus,
    readonly details?: Details,
  ) {}

  /** It works. */
  static up(details?: Details): Health {
    return new Health('UP', details);
  }

  /** It has failed. */
  static down(details?: Details): Health {
    return new Health('DOWN', details);
  }

  /** It was taken out of use on purpose. */
  static outOfService(details?: Details): Health {
    return new Health('OUT_OF_SERVICE', details);
  }

  /** Its state cannot be told. */
  static unknown(details?: Details): Health {
    return new Health('UNKNOWN', details);
  }

  /** It is impaired, but the service can do without it. */
  static degraded(details?: Details): Health {
    return new Health('DEGRADED', details);
  }
}
