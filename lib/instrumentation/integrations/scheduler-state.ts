import type { ScheduledTask, TaskRun } from '../../observation/scheduled-tasks.js';

interface CronJob {
  readonly cronTime: { readonly source: { toString(): string } };
  readonly isActive: boolean;
  nextDate(): { toJSDate(): Date };
}

/** A decorated method in Nest's scheduler. `ref` is its job or timer, once it is mounted. */
interface Mounted {
  readonly target: object;
  readonly timeout?: number;
  readonly ref?: object;
}

/** What is used of the `SchedulerOrchestrator` of `@nestjs/schedule`. */
export interface Orchestrator {
  readonly cronJobs: Record<string, Mounted>;
  readonly intervals: Record<string, Mounted>;
  readonly timeouts: Record<string, Mounted>;
  readonly schedulerRegistry: {
    getCronJobs(): Map<string, CronJob>;
    getIntervals(): string[];
    getInterval(name: string): unknown;
    getTimeouts(): string[];
    getTimeout(name: string): unknown;
  };
}

/** What is known of a decorated method beyond its schedule. */
export interface TaskHistory {
  readonly target: string;
  lastRun?: TaskRun;
}

/** The tasks that are registered now: those that the app added are in, those it deleted are out. */
export function listTasks(
  { cronJobs, intervals, timeouts, schedulerRegistry: registry }: Orchestrator,
  histories: WeakMap<object, TaskHistory>,
  mountedAt: number,
): ScheduledTask[] {
  // The app may have put a task of its own under the name of a decorated one.
  const historyOf = (task: Mounted | undefined, ref: unknown) =>
    task && task.ref === ref ? histories.get(task.target) : undefined;

  function timer(name: string, task: Mounted | undefined, ref: unknown, repeats: boolean) {
    const history = historyOf(task, ref);
    if (!history) {
      const description = repeats ? 'setInterval' : 'setTimeout';
      return { target: name, trigger: { type: 'other', description } } as const;
    }
    const ms = task?.timeout ?? 0;
    const last = history.lastRun?.startedAt.getTime();
    const trigger = repeats
      ? ({ type: 'interval', intervalMs: ms } as const)
      : ({ type: 'other', description: `once, ${ms} ms after the start` } as const);
    const isDone = !repeats && last !== undefined;
    return {
      ...history,
      trigger,
      nextRun: isDone ? undefined : new Date((last ?? mountedAt) + ms),
    };
  }

  return [
    ...[...registry.getCronJobs()].map(([name, job]): ScheduledTask => ({
      target: name,
      ...historyOf(cronJobs[name], job),
      trigger: { type: 'cron', expression: job.cronTime.source.toString() },
      nextRun: nextRunOf(job),
    })),
    ...registry
      .getIntervals()
      .map((name) => timer(name, intervals[name], registry.getInterval(name), true)),
    ...registry
      .getTimeouts()
      .map((name) => timer(name, timeouts[name], registry.getTimeout(name), false)),
  ];
}

function nextRunOf(job: CronJob): Date | undefined {
  try {
    return job.isActive ? job.nextDate().toJSDate() : undefined;
  } catch {
    // Its one date has passed.
    return undefined;
  }
}
