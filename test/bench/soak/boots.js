import { bootRepeatedly } from '../../e2e/faults/support/boots.js';
import { checkAtMost, checkEqual, megabytes } from './report.js';

/** 200 boots and closes in one process leave nothing behind. */
export async function boots({ adapter, scale }) {
  const count = Math.ceil(200 * scale);
  const { left, openedDescriptors, heapGrowth, spans } = await bootRepeatedly([adapter], count);
  checkEqual(`spans exported by ${count} apps`, spans, 4 * count);
  checkEqual('listeners, timers and globals left', left, []);
  checkEqual('files and sockets left', openedDescriptors, 0);
  checkAtMost('heap growth, MB', megabytes(heapGrowth), 10);
}
