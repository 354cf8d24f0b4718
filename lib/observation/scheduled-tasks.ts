import { Injectable } from '@nestjs/common';

/** When a task runs. */
export type Trigger =
  | { readonly type: 'cron'; readonly expression: string }
  | { readonly type: 'interval'; readonly intervalMs: number }
  | { readonly type: 'other'; readonly description: string };

/** One run of a task. */
export interface TaskRun {
  readonly startedAt: Date;
  status: 'STARTED' | 'SUCCESS' | 'ERROR';
  /** Not the error itself, which may hold on to a whole request. */
  failure?: { readonly type: string; readonly message: string };
}

export interface ScheduledTask {
  /** `Class.method`, or the name under which the app registered it. */
  readonly target: string;
  readonly trigger: Trigger;
  readonly nextRun?: Date;
  readonly lastRun?: TaskRun;
}

/** Where the instrumentation shows the scheduler's tasks to the actuator. */
@Injectable()
export class ScheduledTasks {
  /** Replaced when the app has a scheduler. */
  list: () => ScheduledTask[] = () => [];
}
