/** A value that is kept on other code's objects, where nobody else can see it. */
export interface HiddenField<Owner extends object, Value> {
  get(owner: Owner): Value | undefined;
  set(owner: Owner, value: Value | undefined): void;
}

/** A subclass's private fields go onto the object that this constructor returns. */
// oxlint-disable-next-line typescript/no-extraneous-class
class Host {
  constructor(owner: object) {
    return owner;
  }
}

/**
 * Does a WeakMap's job for objects that live only as long as a request. V8's quick collection of
 * young objects keeps all of a WeakMap's values, so they would fill the heap until a full one.
 */
export function hiddenField<Owner extends object, Value>(): HiddenField<Owner, Value> {
  return class Field extends Host {
    #value: Value | undefined;

    static get(owner: Owner): Value | undefined {
      return #value in owner ? owner.#value : undefined;
    }

    static set(owner: Owner, value: Value | undefined): void {
      (#value in owner ? owner : new Field(owner)).#value = value;
    }
  };
}
