import type { Tags } from './meter-registry.js';

/** Most nodes have one child, which is then found by one comparison and needs no Map. */
class Node<T> {
  value: T | undefined;
  private firstKey: unknown;
  private first: Node<T> | undefined;
  private others: Map<unknown, Node<T>> | undefined;

  child(key: unknown): Node<T> | undefined {
    return key === this.firstKey ? this.first : this.others?.get(key);
  }

  grow(key: unknown): Node<T> {
    const known = this.child(key);
    if (known) return known;
    const node = new Node<T>();
    if (this.first) (this.others ??= new Map()).set(key, node);
    else [this.firstKey, this.first] = [key, node];
    return node;
  }
}

const LAST_FOUND = Symbol('what the tags last led to');

class Found {
  root: unknown;
  type = '';
  name = '';
  value: unknown;
}

/** Freezes tags that are used again and again, so that they can remember their series. */
export function fixedTags(tags: Tags): Tags {
  return Object.freeze(Object.defineProperty(tags, LAST_FOUND, { value: new Found() }));
}

/** Remembers what a name and its tags led to. A look-up builds no key and allocates nothing. */
export class SeriesIndex<T> {
  private root = new Node<T>();
  private size = 0;

  get(type: string, name: string, tags: Tags | undefined): T | undefined {
    const { root } = this;
    const last = (tags as { [LAST_FOUND]?: unknown } | undefined)?.[LAST_FOUND];
    const isFixed = last instanceof Found;
    if (isFixed && last.root === root && last.name === name && last.type === type) {
      return last.value as T;
    }
    let node = root.child(type)?.child(name);
    for (const key in tags) node = node?.child(key)?.child(tags[key]);
    const value = node?.value;
    if (isFixed && value) Object.assign(last, { root, type, name, value });
    return value;
  }

  /** Past `capacity` entries, it forgets them all and fills again with those that are in use. */
  set(type: string, name: string, tags: Tags | undefined, value: T, capacity: number): void {
    if (++this.size > capacity) [this.root, this.size] = [new Node(), 1];
    let node = this.root.grow(type).grow(name);
    for (const key in tags) node = node.grow(key).grow(tags[key]);
    node.value = value;
  }
}
