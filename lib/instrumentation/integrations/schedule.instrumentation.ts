import { SpanKind } from '@opentelemetry/api';
import { maskUrlSecrets } from '../../config/secrets.js';
import { errorName } from '../../context/error-name.js';
import type { TaskRun } from '../../observation/scheduled-tasks.js';
import { containerOf, type Explorer } from '../work/app-classes.js';
import type { Inbound } from '../work/inbound.js';
import type { Toolkit } from '../work/toolkit.js';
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
export function instrument({ classes, patches, inbound, tasks }: Toolkit): void {
  const explorers = classes.prototypeWith<ScheduleExplorer>('lookupSchedulers');
  const orchestrators = classes.prototypeWith<{ mountIntervals(): void }>('mountIntervals');
  if (!explorers || !orchestrators) return;
  const histories = new WeakMap<object, TaskHistory>();
  let ours: Orchestrator | undefined;
  let mountedAt = 0;

  patches.around(explorers, 'lookupSchedulers', (explorer, _, proceed) => {
    if (!ours && classes.owns(containerOf(explorer))) ours = explorer.schedulerOrchestrator;
    proceed();
  });
  patches.around(explorers, 'wrapFunctionInTryCatchBlocks', (explorer, args, proceed) => {
    if (!classes.owns(containerOf(explorer))) return proceed();
    const [method, instance] = args;
    const guard = (task: Task) => proceed([task, instance]);
    const { task, history } = observeRuns(inbound, method, instance, guard);
    histories.set(task, history);
    return task;
  });
  patches.around(orchestrators, 'mountIntervals', (orchestrator, _, proceed) => {
    if (Object.is(orchestrator, ours)) mountedAt = Date.now();
    proceed();
  });
  tasks.list = () => (ours ? listTasks(ours, histories, mountedAt) : []);
}

/** Nest's `guard` catches and logs a task's error. It does so in the context, after we saw it. */
function observeRuns(
  inbound: Inbound,
  method: Task,
  instance: object,
  guard: (task: Task) => Task,
) {
  const owner = instance.constructor.name;
  const history: TaskHistory = { target: `${owner}.${method.name}` };
  const task: Task = (...args) => {
    const run: TaskRun = (history.lastRun = { startedAt: new Date(), status: 'STARTED' });
    const observed = inbound.receive(taskWork(owner, method.name, run));
    observed.handler = history.target;
    const watched = () => observed.watch(() => method.apply(instance, args));
    return observed.run(guard(watched));
  };
  return { task, history };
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
