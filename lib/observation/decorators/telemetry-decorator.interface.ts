/** A decorator for a method, or for each method of a class. `Args` are the method's parameters. */
export interface TelemetryDecorator<Args extends unknown[] = never[]> {
  (target: object): void;
  (target: object, key: string | symbol, descriptor: PropertyDescriptor): void;
  // TypeScript infers from the last signature, which types the functions among the options.
  (target: object, key: string | symbol, descriptor: { value?: (...args: Args) => unknown }): void;
}
