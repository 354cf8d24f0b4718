import type { Tags } from '../../metrics/meter-registry.js';
import { fixedTags } from '../../metrics/series-index.js';
import { BoundedCache } from '../../support/bounded-cache.js';

const MAX_PLACES = 2000;
const MAX_ENDINGS = 12;

interface Ending {
  readonly method: string;
  readonly status: number | undefined;
  readonly tags: Tags;
  readonly next: Ending | undefined;
}

type MakeTags = (method: string, place: string, status: number | undefined, error: string) => Tags;

/** A route or a host has few ways to answer, so the tags of each are made once. */
export class UsualTags {
  private readonly endings = new BoundedCache<string, Ending>(MAX_PLACES);

  constructor(private readonly make: MakeTags) {}

  of(method: string, place: string, status: number | undefined, error = 'none'): Tags {
    if (error !== 'none') return this.make(method, place, status, error);
    const first = this.endings.get(place);
    let count = 0;
    for (let ending = first; ending; ending = ending.next, count++) {
      if (ending.status === status && ending.method === method) return ending.tags;
    }
    const tags = fixedTags(this.make(method, place, status, error));
    this.endings.keep(place, {
      method,
      status,
      tags,
      next: count < MAX_ENDINGS ? first : undefined,
    });
    return tags;
  }
}
