import { Injectable } from '@nestjs/common';
import { SpanKind } from '@opentelemetry/api';
import { maskUrlSecrets } from '../../config/secrets.js';
import { errorName } from '../../context/error-name.js';
import { ScheduledTasks, type TaskRun } from '../../observation/scheduled-tasks.js';
import { AppClasses, type Explorer } from '../work/app-classes.js';
import { Inbound } from '../work/inbound.js';
import { Patches } from '../work/patches.js';
import type { Work } from '../work/work.js';
import { listTasks, type Orchestrator, type TaskHistory } from './scheduler-state.js';

type Task = (...args: unknown[]) => unknown;

/** What is used of the `ScheduleExplorer` of `@nestjs/schedule`. */
interface ScheduleExplorer extends Explorer {
  readonly schedulerOrchestrator: Orchestrator;
  lookupSchedulers(): void;
  wrapFunctionInTryCatchBlocks(method: Task, instance: object): Task;
}

/** Makes each run of a `@Cron`, `@Interval` or `@Timeout` method a trace of its own. */
@Injectable()
export class ScheduleInstrumentation {
  private readonly histories = new WeakMap<object, TaskHistory>();
  private orchestrator: Orchestrator | undefined;
  private mountedAt = 0;

  constructor(
    private readonly inbound: Inbound,
    tasks: ScheduledTasks,
    classes: AppClasses,
    patches: Patches,
  ) {
    const explorers = classes.prototypeWith<ScheduleExplorer>('lookupSchedulers');
    const orchestrators = classes.prototypeWith<{ mountIntervals(): void }>('mountIntervals');
    if (!explorers || !orchestrators) return;
    const isOurs = (explorer: Explorer) =>
      classes.owns(explorer.discoveryService?.modulesContainer);

    patches.around(explorers, 'lookupSchedulers', (explorer, _, proceed) => {
      if (!this.orchestrator && isOurs(explorer))
        this.orchestrator = explorer.schedulerOrchestrator;
      proceed();
    });
    patches.around(explorers, 'wrapFunctionInTryCatchBlocks', (explorer, args, proceed) => {
      if (!isOurs(explorer)) return proceed();
      const [method, instance] = args;
      return this.observeRuns(method, instance, (task) => proceed([task, instance]));
    });
    patches.around(orchestrators, 'mountIntervals', (orchestrator, _, proceed) => {
      if (Object.is(orchestrator, this.orchestrator)) this.mountedAt = Date.now();
      proceed();
    });
    tasks.list = () =>
      this.orchestrator ? listTasks(this.orchestrator, this.histories, this.mountedAt) : [];
  }

  /** Nest catches and logs a task's error. That happens inside the context, and we see it first. */
  private observeRuns(method: Task, instance: object, guard: (task: Task) => Task): Task {
    const owner = instance.constructor.name;
    const history: TaskHistory = { target: `${owner}.${method.name}` };
    const task: Task = (...args) => {
      const run: TaskRun = (history.lastRun = { startedAt: new Date(), status: 'STARTED' });
      const observed = this.inbound.receive(taskWork(owner, method.name, run));
      observed.handler = history.target;
      const watched = () => observed.watch(() => method.apply(instance, args));
      return observed.run(guard(watched));
    };
    this.histories.set(task, history);
    return task;
  }
}

/** Gives a run the tags of Spring's scheduler, and keeps its result for the actuator. */
function taskWork(owner: string, method: string, run: TaskRun): Work {
  const target = `${owner}.${method}`;
  return {
    meter: 'tasks.scheduled.execution',
    logger: 'scheduling',
    span: { name: `task ${target}`, kind: SpanKind.INTERNAL, path: target },
    report({ outcome, error }) {
      const failed = outcome !== 'success';
      run.status = failed ? 'ERROR' : 'SUCCESS';
      if (failed) run.failure = { type: errorName(error), message: messageOf(error) };
      return {
        // A task has no caller to refuse.
        outcome: failed ? 'error' : 'success',
        tags: {
          'code.namespace': owner,
          'code.function': method,
          exception: run.failure?.type ?? 'none',
          outcome: run.status,
        },
        fields: { task: target },
      };
    },
  };
}

function messageOf(error: unknown): string {
  const message = error instanceof Error ? error.message : error;
  return typeof message === 'string' ? maskUrlSecrets(message) : '';
}
