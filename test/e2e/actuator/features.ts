import { Readable } from 'node:stream';
import { ConflictException, Injectable } from '@nestjs/common';
import { of } from 'rxjs';
import {
  Argument,
  DeleteOperation,
  Endpoint,
  EndpointResponse,
  ReadOperation,
  Selector,
  WriteOperation,
} from '../../../lib/index.js';

/** A custom endpoint with one operation for each thing that operations can do. */
@Injectable()
@Endpoint('features')
export class FeaturesEndpoint {
  readonly flags = new Map([['search', true]]);
  stream?: Readable;

  @ReadOperation()
  all() {
    return { flags: Object.fromEntries(this.flags), nothing: null };
  }

  @ReadOperation({ produces: ['text/csv'] })
  asCsv() {
    return [...this.flags].join('\n');
  }

  @ReadOperation()
  one(@Selector('name') name: string) {
    return this.flags.has(name) ? { name, enabled: this.flags.get(name) } : null;
  }

  @WriteOperation()
  set(@Selector('name') name: string, @Argument('enabled') enabled: boolean) {
    this.flags.set(name, enabled);
  }

  @DeleteOperation()
  remove(@Selector('name') name: string) {
    if (name === 'search') throw new ConflictException('search is built in');
    this.flags.delete(name);
  }

  @WriteOperation({ path: 'tools/echo' })
  echo(
    @Argument('text', { optional: true }) text?: string,
    @Argument('count', { optional: true }) count?: number,
    @Argument('tags', { optional: true }) tags?: string[],
    @Argument('at', { optional: true }) at?: Date,
  ) {
    return { text, count, tags, at };
  }

  @ReadOperation({ path: 'tree' })
  tree(@Selector('depth') depth: number, @Selector('rest', { catchAll: true }) rest: string[]) {
    return of({ depth, rest });
  }

  @ReadOperation({ path: 'report' })
  report() {
    return new EndpointResponse('<p>Soon</p>', {
      status: 202,
      mediaType: 'text/html',
      headers: { 'Retry-After': '5' },
    });
  }

  @ReadOperation({ path: 'endless', produces: ['*/*'] })
  endless() {
    this.stream = new Readable({ read() {} });
    this.stream.push('first');
    return this.stream;
  }

  @ReadOperation({ path: 'broken' })
  broken() {
    throw new Error('the password is hunter2');
  }
}
