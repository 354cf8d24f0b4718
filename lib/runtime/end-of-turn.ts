// Not the globals, which an app's tests may replace with fake timers.
import { clearImmediate, setImmediate } from 'node:timers';
import { attempt } from './failures.js';

type Task = () => void;

/** In the order in which they run, so that the lines of the first are written by the second. */
const stages = { observations: [] as Task[], writes: [] as Task[] };

let scheduled: NodeJS.Immediate | undefined;

/** Runs a task when the event loop has handled the input of this turn. */
export function atEndOfTurn(stage: keyof typeof stages, task: Task): void {
  (stage === 'writes' ? stages.writes : stages.observations).push(task);
  // Not unref'd: the loop would then sleep with the work undone. It holds it for one turn.
  scheduled ??= setImmediate(runTasks);
}

/** Runs all the tasks that wait, ahead of their time. */
export function endTurn(): void {
  const cancelled = scheduled;
  runTasks();
  clearImmediate(cancelled);
}

function runTasks(): void {
  const { observations, writes } = stages;
  for (let task; (task = observations.shift() ?? writes.shift());) {
    attempt('Telemetry at the end of a turn', task);
  }
  scheduled = undefined;
}
