import { hasSubscribers } from 'node:diagnostics_channel';
import { Inject, Injectable } from '@nestjs/common';
import { type Attributes, type Context, SpanKind } from '@opentelemetry/api';
import { Service } from '../../config/service.options.js';
import { countQuery, hasEnded, scopeOf } from '../../context/scope.js';
import { spanIdsOf } from '../../context/span-ids.js';
import { fixedTags } from '../../metrics/series-index.js';
import type { ActiveObservation, ObservationInit } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';
import { AppLocal } from '../../runtime/app-local.js';
import { reportFailure } from '../../runtime/failures.js';
import { Losses } from '../../runtime/losses.js';
import { activeContext } from '../../runtime/otel-globals.js';
import { Shutdown } from '../../runtime/shutdown.js';
import { errorName } from '../../support/errors.js';
import { isUntraced } from '../../support/untraced.js';
import { BoundedNames } from '../work/bounded-names.js';
import { nameOf } from './connections.js';
import { DatabaseCall } from './database-call.js';
import { DATABASES_SETTINGS, type DatabasesSettings } from './databases.options.js';
import { DeferredQuery } from './deferred-query.js';
import type { ConnectionKind, DatabaseSystem, QueryKind, Server, Statement } from './driver.js';

const MAX_TARGETS = 300;

const running = new AppLocal<Queries>();

/** The `source` of a query's observation. */
export class Query {
  constructor(
    readonly system: DatabaseSystem,
    /** The statement, or only its operation and target if the options leave the text out. */
    readonly text: string,
    readonly blocking: boolean,
  ) {}
}

/** What is the same for each run of a statement. */
interface Description {
  readonly traced: ObservationInit;
  /** For a query outside any recorded trace, or one whose span another instrumentation makes. */
  readonly spanless: ObservationInit;
}

/** Whether the running code is part of a request, message or job that is not over. */
export function isInWork(): boolean {
  const scope = scopeOf();
  return scope !== undefined && !hasEnded(scope);
}

/** Begins to observe a query, unless no app wants it. It never throws. */
export function startQuery<Handle, Command>(
  kind: QueryKind<Handle, Command>,
  handle: Handle,
  command: Command,
): DatabaseCall | undefined {
  try {
    const caller = activeContext();
    if (isUntraced(caller)) return undefined;
    return running.current(caller)?.start(kind, handle, command, caller);
  } catch (error) {
    reportFailure(`Observing a query to ${kind.system}`, error);
    return undefined;
  }
}

/** Begins to observe a wait for a connection, for a pool that has none free. It never throws. */
export function startWait<Handle>(
  kind: Pick<ConnectionKind<Handle>, 'system' | 'server'>,
  pool: Handle,
): DatabaseCall | undefined {
  try {
    const caller = activeContext();
    if (isUntraced(caller)) return undefined;
    return running.current(caller)?.wait(kind.system, nameOf(kind.server(pool)), caller);
  } catch (error) {
    reportFailure(`Observing a pool of ${kind.system}`, error);
    return undefined;
  }
}

/** Makes the one observation of each query, and of each wait for a connection. */
@Injectable()
export class Queries {
  private readonly operations: BoundedNames;
  private readonly targets: BoundedNames;
  private readonly pools: BoundedNames;
  private readonly known = new WeakMap<Statement, Description>();

  constructor(
    @Inject(DATABASES_SETTINGS) private readonly settings: DatabasesSettings,
    private readonly observer: Observer,
    losses: Losses,
    service: Service,
    shutdown: Shutdown,
  ) {
    this.operations = new BoundedNames(losses);
    this.targets = new BoundedNames(losses, MAX_TARGETS);
    this.pools = new BoundedNames(losses);
    shutdown.onRelease(running.bind(service, this));
  }

  start<Handle, Command>(
    kind: QueryKind<Handle, Command>,
    handle: Handle,
    command: Command,
    parent: Context,
  ): DatabaseCall | undefined {
    // Another app in the process may have hooked the driver.
    const statement = this.settings.enabled && kind.statement(command, handle);
    if (!statement) return undefined;
    const { system } = kind;
    const { traced, spanless } = this.known.get(statement) ?? this.describe(system, statement);
    const { observer } = this;
    const ids = spanIdsOf(parent);
    // A query never starts a trace: a migration or a poller would make one for each statement.
    const hasSpan = ids !== undefined && observer.tracing.recordsUnder(ids) && !this.isStock(kind);
    if (!hasSpan && observer.ignoresRoutine) {
      const deferred = new DeferredQuery(observer, spanless, parent, this.settings.slowAfter);
      return new DatabaseCall(deferred, parent);
    }
    const observation = observer.start(hasSpan ? traced : spanless);
    if (observation.recording) {
      observation.attributes = this.attributesOf(system, statement, kind.server(handle));
    }
    return new DatabaseCall(observation, parent);
  }

  wait(system: DatabaseSystem, pool: string, parent: Context): DatabaseCall | undefined {
    if (!this.settings.enabled) return undefined;
    // Like a query, a wait starts no trace.
    const foreign = !spanIdsOf(parent) || undefined;
    const observation = this.observer.start({
      name: 'db.client.connections.wait',
      span: { name: 'wait for connection', kind: SpanKind.INTERNAL, foreign },
      parent,
      tags: { system, pool: this.pools.tagFor(pool), error: 'none' },
      givesWay: true,
      describe: describeFailure,
    });
    return new DatabaseCall(observation, parent);
  }

  private describe(system: DatabaseSystem, statement: Statement): Description {
    const { operation, target, text, blocking = false } = statement;
    const name = target ? `${operation} ${target}` : operation;
    const source = new Query(system, this.settings.statements ? text : name, blocking);
    const tags = {
      system,
      operation: this.operations.tagFor(operation),
      target: target ? this.targets.tagFor(target) : 'none',
      error: 'none',
    };
    // A name past its limit is counted as a loss each time.
    const isAdmitted = tags.operation === operation && tags.target === (target || 'none');
    const isKept = statement.isShared && isAdmitted;
    if (isKept) fixedTags(tags);
    const initOf = (foreign: true | undefined): ObservationInit => ({
      name: 'db.client.operations',
      span: { name, kind: SpanKind.CLIENT, foreign, sendsNoIds: true },
      source,
      tags,
      givesWay: true,
      describe: describeQuery,
    });
    const description = { traced: initOf(undefined), spanless: initOf(true) };
    if (isKept) this.known.set(statement, description);
    return description;
  }

  /** A channel's subscriber may have traces of its own, so it counts only where we share its SDK. */
  private isStock(kind: QueryKind<never, never>): boolean {
    const channels = this.observer.tracing.adopted ? kind.stockChannels : undefined;
    const isHeard = channels?.some((name) => hasSubscribers(`tracing:${name}:start`));
    return isHeard || kind.hasStockSpan?.() === true;
  }

  private attributesOf(system: DatabaseSystem, statement: Statement, server: Server): Attributes {
    return {
      'db.system.name': system,
      'db.namespace': server.database,
      'db.operation.name': statement.operation,
      'db.collection.name': statement.target,
      'db.query.text': this.settings.statements ? statement.text : undefined,
      'server.address': server.host,
      'server.port': server.port,
    };
  }
}

function describeQuery(observation: ActiveObservation): void {
  if (observation.discarded) return;
  const scope = scopeOf(observation.context);
  if (scope) countQuery(scope, observation.durationMs);
  describeFailure(observation);
}

function describeFailure(observation: ActiveObservation): void {
  if (!observation.failed) return;
  const { tags, attributes, error } = observation;
  const code = (error as { code?: string } | undefined)?.code;
  observation.tags = { ...tags, error: errorName(error) };
  observation.attributes = {
    ...attributes,
    'error.type': code ?? errorName(error),
    'db.response.status_code': code,
  };
}
