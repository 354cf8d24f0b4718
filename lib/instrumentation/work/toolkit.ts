import type { ModulesContainer } from '@nestjs/core';
import type { Losses } from '../../context/losses.js';
import type { ScheduledTasks } from '../../observation/scheduled-tasks.js';
import type { AppClasses } from './app-classes.js';
import type { Inbound } from './inbound.js';
import type { Outbound } from './outbound.js';
import type { Patches } from './patches.js';

/** What an integration's `instrument` is given. It is loaded late, and so is no provider itself. */
export interface Toolkit {
  readonly modules: ModulesContainer;
  readonly classes: AppClasses;
  readonly patches: Patches;
  readonly inbound: Inbound;
  readonly outbound: Outbound;
  readonly tasks: ScheduledTasks;
  readonly losses: Losses;
}
