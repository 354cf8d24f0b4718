/** The `system` tag, and OpenTelemetry's `db.system.name`. */
export type DatabaseSystem = 'postgresql' | 'mysql' | 'sqlite' | 'mongodb' | 'redis';

/** What was asked of a database. No part of it holds a value. */
export interface Statement {
  /** Such as `SELECT * FROM orders WHERE id = ?`. */
  readonly text: string;
  /** Such as `SELECT`, `find` or `HGET`. */
  readonly operation: string;
  /** The table or collection. */
  readonly target?: string;
  /** It waits on purpose, as `BLPOP` does, and so is never slow. */
  readonly blocking?: boolean;
  /** This very object stands for each run of the statement, on one system. */
  readonly isShared?: boolean;
}

/** Where a connection leads. A database in the process has only a `database`. */
export interface Server {
  readonly host?: string;
  readonly port?: number;
  readonly database?: string;
}

/** How to read the queries of a driver. Its functions may throw. */
export interface QueryKind<Handle, Command> {
  readonly system: DatabaseSystem;
  /** Runs for every query. `undefined` leaves the query unobserved. */
  statement(command: Command, handle: Handle): Statement | undefined;
  /** Runs only for a span that is recorded. */
  server(handle: Handle): Server;
  /** Whether a stock instrumentation makes the span. */
  hasStockSpan?(): boolean;
  /** The tracing channels from which an SDK of the app's own, such as Sentry's, makes the span. */
  readonly stockChannels?: readonly string[];
}

export interface PoolFigures {
  readonly active: number;
  readonly idle: number;
  readonly pending: number;
  /** `undefined` for a pool without a limit. */
  readonly max: number | undefined;
}

/** How to reach a driver's pools, or its single connections. Its functions may throw. */
export interface ConnectionKind<Handle> {
  readonly system: DatabaseSystem;
  server(handle: Handle): Server;
  /** Throws or rejects unless the database answers. Gives `false` if it is too busy to be asked. */
  ping(handle: Handle): unknown;
  /** What the health component shows, after a ping that was answered. */
  details?(handle: Handle): object | Promise<object>;
  /** Whether the app is done with it. One that has only lost its server is not closed. */
  isClosed(handle: Handle): boolean;
  /** Whether it has lost its server for good. It then gives way to the app's next connection. */
  isLost?(handle: Handle): boolean;
  pool?(handle: Handle): PoolFigures;
}

// oxlint-disable-next-line typescript/no-explicit-any -- Other packages' methods, in any version.
export type Method<Self = any> = (this: Self, ...args: any[]) => unknown;

/** One copy of a driver that the app has loaded. */
export interface LoadedDriver {
  readonly version: string;
  /** The exports of the driver's `file`. */
  readonly exports: unknown;
  /** Requires as that file does. */
  readonly load: (id: string) => unknown;
  /** Replaces a method until the last app has closed. Only warns if there is no such method. */
  readonly wrap: <Target extends object>(
    target: Target,
    key: keyof Target & string,
    replace: (original: Method<Target>) => Method<Target>,
  ) => void;
  /** Is shown the objects of a class that the app's providers hold, used or not, at the boot. */
  readonly onHeld: <Handle extends object>(prototype: Handle, see: (held: Handle) => void) => void;
  /** Runs when the last app has closed. */
  readonly onRelease: (release: () => void) => void;
}

/** How to observe one package. It is never loaded by us. */
export interface Driver {
  /** The package, or a built-in module such as `node:sqlite`. */
  readonly name: string;
  /** The oldest and the newest major version that it is known to work with. */
  readonly majors?: readonly [oldest: number, newest: number];
  /** The package is in use once one of these files of it has loaded. */
  readonly files?: readonly string[];
  /** Runs once for each copy, for all the apps in the process. */
  instrument(loaded: LoadedDriver): void;
}
