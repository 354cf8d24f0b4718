import type { Provider } from '@nestjs/common';
import { contextManager } from './context-manager.js';
import { Correlation } from './correlation.js';
import { DecoratedMethods } from './decorated-methods.js';
import { forgetWarnings } from './failures.js';
import { FirstMiddleware } from './first-middleware.js';
import { Losses } from './losses.js';
import { Shutdown } from './shutdown.js';

export const contextProviders: Provider[] = [
  Correlation,
  DecoratedMethods,
  FirstMiddleware,
  Losses,
  {
    // Everything that holds a resource injects Shutdown, so the context outlives all of them.
    provide: Shutdown,
    useFactory() {
      forgetWarnings();
      const shutdown = new Shutdown();
      shutdown.onRelease(contextManager.acquire());
      return shutdown;
    },
  },
];
