import { isPlainObject } from '../config/schema.js';
import type { LogCall } from './log-line.js';
import { isError, read } from './plain-form.js';

const STACK_FRAME = /\n[ \t]{1,16}at /;

const isStack = (value: unknown): value is string =>
  typeof value === 'string' && STACK_FRAME.test(value);

/** Nest's `Logger` passes its name last. */
export function loggerNameIn(args: readonly unknown[]): string | undefined {
  const last = args.at(-1);
  return args.length > 1 && typeof last === 'string' && !isStack(last) ? last : undefined;
}

/** Sorts the arguments of Nest's `Logger`, which come in any order, into fields and message. */
export function parseNestArguments(args: readonly unknown[], name: string | undefined): LogCall {
  const sources: object[] = [];
  const words: unknown[] = [];
  let hasError = false;
  for (const [index, given] of (name === undefined ? args : args.slice(0, -1)).entries()) {
    const arg = index === 0 && typeof given === 'function' ? lazyMessage(given) : given;
    if (isPlainObject(arg)) {
      sources.push(arg);
    } else if (!hasError && (isError(arg) || (index > 0 && isStack(arg)))) {
      sources.push({ err: isError(arg) ? arg : errorOfStack(arg) });
      hasError = true;
    } else if (arg !== undefined) {
      words.push(arg);
    }
  }
  return { name: name || undefined, sources, words: words.length > 0 ? words : messageIn(sources) };
}

/** As in Nest's own logger, a class stands for its name and a function gives the message. */
function lazyMessage(source: Function): unknown {
  const isClass = Function.prototype.toString.call(source).startsWith('class ');
  return isClass ? source.name : (source as () => unknown)();
}

function errorOfStack(stack: string): object {
  const heading = stack.slice(0, stack.search(STACK_FRAME));
  const [, type, message = heading] = /^(\w{1,100}): (.*)$/s.exec(heading) ?? [];
  return { type, message, stack };
}

/** `logger.log({ message, ...fields })` is how winston's users write a line. */
function messageIn([first]: readonly object[]): unknown[] {
  const message = first && read(first, 'msg') === undefined && read(first, 'message');
  return typeof message === 'string' ? [message] : [];
}
