import { APP_INTERCEPTOR } from '@nestjs/core';

/** Two global interceptors that do nothing: the part of our cost that is Nest's. */
export function setUp() {
  const idle = () => ({ intercept: (_execution, next) => next.handle() });
  return {
    providers: [idle(), idle()].map((useValue) => ({ provide: APP_INTERCEPTOR, useValue })),
  };
}
