/** The options that say where the instrumentation stops, as tests. */
export interface InstrumentationSettings {
  /** Whether a path gets no request line and no span. */
  readonly isIgnoredPath: (path: string) => boolean;
  /** Whether a host is sent ids and baggage. */
  readonly propagatesTo: (host: string) => boolean;
}

export const INSTRUMENTATION_SETTINGS = Symbol('instrumentation settings');
