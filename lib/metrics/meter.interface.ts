/** Low-cardinality values. Each combination of them is one series. */
export type Tags = Readonly<Record<string, string | number | boolean>>;

/** What every meter can be given. */
export interface MeterOptions {
  description?: string;
  tags?: Tags;
  /** The unit of the values, such as `bytes`. A timer's is always seconds. */
  baseUnit?: string;
}

/** A total that only rises. */
export interface Counter {
  /** Adds to the total. Default: 1. */
  increment(amount?: number): void;
}

/** How often something happened, and how long it took. */
export interface Timer {
  /** Adds a duration in milliseconds. */
  record(milliseconds: number): void;
  /** Times a function, until its promise settles or its Observable ends, and returns its result. */
  record<T>(fn: () => T): T;
}
