import { Socket } from 'node:net';
import pg from 'pg';
// @ts-expect-error It has no typings.
import Cursor from 'pg-cursor';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { currentCorrelationId } from '../../../lib/index.js';
import { Connections } from '../../../lib/instrumentation/databases/connections.js';
import {
  type DriverCase,
  itObservesQueries,
  SECRET,
  startWorkApp,
  type WorkApp,
} from '../../e2e/databases/driver-suite.js';
import { startPostgres } from '../support/databases.js';

let server: Awaited<ReturnType<typeof startPostgres>>;

beforeAll(async () => {
  server = await startPostgres();
  const client = await connectClient();
  await client.query('CREATE TABLE items (id int PRIMARY KEY); INSERT INTO items VALUES (1)');
  await client.query('CREATE TABLE names (name text PRIMARY KEY, age int NOT NULL DEFAULT 1)');
  await client.query('CREATE TABLE parted (name text) PARTITION BY LIST (name)');
  await client.end();
});

afterAll(() => server?.stop());

const newPool = () => new pg.Pool({ connectionString: server.url, max: 2 });

async function connectClient() {
  const client = new pg.Client(server.url);
  await client.connect();
  return client;
}

type Query = (text: string, values?: unknown[]) => Promise<{ rows: unknown[] }>;

const postgres = (connect: () => Promise<{ query: Query; held: { end(): unknown } }>) =>
  ({
    system: 'postgresql',
    port: () => server.port,
    statement: {
      operation: 'SELECT',
      target: 'items',
      text: 'SELECT ?::text AS a, ? AS b FROM items WHERE id IN (?)',
    },
    async connect() {
      const { query, held } = await connect();
      const read = async (value: string) => {
        const text = `SELECT $1::text AS a, '${value}' AS b FROM items WHERE id IN (1, 2)`;
        return (await query(text, [value])).rows;
      };
      return {
        held,
        read,
        fail: (value) => query('SELECT $1::int', [value]),
        slow: () => query('SELECT pg_sleep(0.15)'),
        close: () => held.end(),
      };
    },
  }) satisfies DriverCase;

describe('a pool of pg, with promises', () => {
  itObservesQueries({
    ...postgres(async () => {
      const pool = newPool();
      return { held: pool, query: (text, values) => pool.query(text, values) };
    }),
    pooled: true,
    stackLeadsToCaller: true,
  });
});

describe('a pool of pg, with callbacks', () => {
  itObservesQueries({
    ...postgres(async () => {
      const pool = newPool();
      const query: Query = (text, values) =>
        new Promise((resolve, reject) => {
          pool.connect((_, client, release) => {
            client!.query({ text, values }, (error, result) => {
              release();
              if (error) reject(error);
              else resolve(result);
            });
          });
        });
      return { held: pool, query };
    }),
    pooled: true,
  });
});

describe('a client of pg', () => {
  itObservesQueries({
    ...postgres(async () => {
      const client = await connectClient();
      return { held: client, query: (text, values) => client.query(text, values) };
    }),
    stackLeadsToCaller: true,
  });
});

describe('pg in its own ways', () => {
  let app: WorkApp;
  let pool: pg.Pool;
  const textsOf = ({ queries }: Awaited<ReturnType<WorkApp['run']>>) =>
    queries.map(({ attributes }) => attributes['db.query.text']);

  async function withClient<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const client = await pool.connect();
    try {
      return await work(client);
    } finally {
      client.release();
    }
  }

  beforeAll(async () => {
    pool = newPool();
    app = await startWorkApp({
      providers: [{ provide: 'pool', useValue: pool }],
      options: { metrics: { jvmAliases: true } },
    });
  });

  afterAll(async () => {
    await app?.close();
    await pool?.end();
  });

  it("measures a pool before its first query, also under Spring's names", async () => {
    const scrape = await (await app.request('/actuator/prometheus')).text();

    const name = `127.0.0.1:${server.port}/postgres`;
    expect(scrape).toMatch(new RegExp(`db_client_connections_max{.*pool="${name}".*} 2`));
    expect(scrape).toMatch(new RegExp(`hikaricp_connections_pending{.*pool="${name}".*} 0`));
    expect(scrape).toMatch(new RegExp(`jdbc_connections_max{.*name="${name}".*} 2`));
  });

  it('observes a transaction, and a statement that is run by its name', async () => {
    const request = await app.run(() =>
      withClient(async (client) => {
        await client.query('BEGIN');
        await client.query({ name: 'add', text: 'INSERT INTO items VALUES ($1)', values: [2] });
        await client.query({ name: 'add', values: [3] } as pg.QueryConfig);
        await client.query('ROLLBACK');
      }),
    );

    const insert = 'INSERT INTO items VALUES (?)';
    expect(textsOf(request)).toEqual(['BEGIN', insert, insert, 'ROLLBACK']);
  });

  it("follows a cursor until it is closed, and calls back in the caller's context", async () => {
    const request = await app.run(() =>
      withClient(async (client) => {
        const cursor = new Cursor('SELECT generate_series(1, 10)');
        const isSame = client.query(cursor) === cursor;
        const id = await new Promise((done) => cursor.read(2, () => done(currentCorrelationId())));
        const rows = await cursor.read(2);
        await cursor.close();
        return { isSame, id, rows: rows.length };
      }),
    );

    expect(request.value).toEqual({ isSame: true, id: request.closing.correlationId, rows: 2 });
    expect(textsOf(request)).toEqual(['SELECT generate_series(?, ?)']);
  });

  it("marks a cursor's failure", async () => {
    const { error, queries } = await app.run(() =>
      withClient((client) => client.query(new Cursor('SELECT 1 / 0')).read(1)),
    );

    expect(error.code).toBe('22012');
    expect(queries).toMatchObject([{ attributes: { 'db.response.status_code': '22012' } }]);
  });

  it("takes a callback from a query's options, and leaves those as they were", async () => {
    const { value, queries } = await app.run(() =>
      withClient(
        (client) =>
          new Promise((resolve) => {
            const callback = () => resolve(options.callback === callback);
            const options = { text: 'SELECT 1', callback };
            void client.query(options);
          }),
      ),
    );

    expect(value).toBe(true);
    expect(queries).toHaveLength(1);
  });

  describe("runs the app's code in the caller's context, on another request's connection", () => {
    /** Keeps its reactions until it is settled, as Bluebird does, and not their context. */
    class ForgetfulPromise {
      reactions = [];
      constructor(start) {
        start((value) => this.reactions.forEach((react) => react(value)));
      }
      catch() {
        return this;
      }
    }

    class PreparingPool extends pg.Pool {
      override connect(use?) {
        return super.connect((error, client, release) =>
          client!.query('SET work_mem = 1000', () => use(error, client, release)),
        ) as never;
      }
    }

    const ids: unknown[] = [];
    const note = () => ids.push(currentCorrelationId());
    const options = () => ({ connectionString: server.url, max: 1 });
    const select = (used) => used.query('SELECT 1');

    it.each([
      {
        name: 'a callback',
        open: () => new pg.Pool(options()),
        use: (used) => new Promise((done) => used.query('SELECT 1', () => done(note()))),
      },
      { name: 'a listener', open: () => new pg.Pool(options()).on('release', note), use: select },
      { name: 'a log', open: () => new pg.Pool({ ...options(), log: note }), use: select },
      {
        name: "a library's promise",
        open: () => new pg.Pool({ ...options(), Promise: ForgetfulPromise as never }),
        use: (used) => new Promise((done) => select(used).reactions.push(() => done(note()))),
      },
      {
        name: "a subclass's own query",
        open: () => new PreparingPool(options()),
        use: (used) => select(used).then(note),
      },
    ])('$name', async ({ open, use }) => {
      const used = open();
      await app.run(() => use(used));
      ids.length = 0;
      const { closing, queries } = await app.run(() => use(used));
      const seen = new Set(ids);
      await new Promise((done) => used.end(done as never));

      expect(seen).toEqual(new Set([closing.correlationId]));
      expect(queries.at(-1)!.attributes['db.query.text']).toBe('SELECT ?');
    });
  });

  it('lets pg refuse what is no query', async () => {
    const { error, queries } = await app.run(() => withClient((client) => client.query(null!)));

    expect(error.message).toBe('Client was passed a null or undefined query');
    expect(queries).toEqual([]);
  });

  it("opens no socket of its own through a pool's stream function", async () => {
    const stream = vi.fn(() => new Socket());
    const tunnelled = new pg.Pool({ connectionString: server.url, stream });
    const { queries } = await app.run(() => tunnelled.query('SELECT 1'));
    await tunnelled.end();

    expect(queries).toHaveLength(1);
    expect(stream).toHaveBeenCalledOnce();
  });

  it('shows a wait that times out', async () => {
    const small = new pg.Pool({ connectionString: server.url, max: 1 });
    const only = await small.connect();
    small.options.connectionTimeoutMillis = 50;
    const { error, waits } = await app.run(() => small.query('SELECT 1'));
    only.release();
    await small.end();

    expect(error.message).toMatch(/timeout/);
    expect(waits).toMatchObject([{ failed: true }]);
  });

  it.each([
    ['SELECT $1::int', SECRET],
    ['SELECT $1::date', SECRET],
    ['SELECT $1::int[]', `{${SECRET}`],
    ['SELECT $1::jsonb', `{"a": ${SECRET}}`],
    ['SELECT $1::jsonb', `{"a": 1 "${SECRET}"}`],
    ['SELECT $1::tsquery', `a ${SECRET}`],
    ['SELECT $1::jsonpath', `$ ${SECRET}`],
    ['SELECT $1::float8', '1e4242424'],
    ['SELECT $1::smallint', '4242424'],
    ['SELECT $1::cidr', '10.42.42.42/8'],
    ['SELECT now() AT TIME ZONE $1', SECRET],
    ['SELECT date_trunc($1, now())', SECRET],
    ["SELECT to_date($1, 'Month')", SECRET],
    ["SELECT set_config('work_mem', $1, true)", SECRET],
    ['INSERT INTO names VALUES ($1), ($1)', `${SECRET}\n${SECRET}`],
    ['INSERT INTO names VALUES ($1), ($1)', SECRET.repeat(200)],
    ['INSERT INTO names VALUES ($1, NULL)', `${SECRET}\n${SECRET}`],
    ['INSERT INTO parted VALUES ($1)', SECRET],
    [`SELECT 1 WHERE 'a' = 'O'${SECRET}'`],
    [`SELECT 1 WHERE 'a' = '${SECRET}`],
    [`SELECT 1 $$${SECRET}$$`],
    [`SELECT 1 E'${SECRET}'`],
    ['SELECT 1 4242424'],
    [`SELECT 1 /* ${SECRET}`],
  ])('shows no value of an uncaught error of %s (%#)', async (text, ...values) => {
    const shown = await app.failWith(() => pool.query(text, values));

    expect(shown).not.toMatch(new RegExp(`${SECRET}|4242424|42\\.42\\.42`));
  });

  it('pings a single client without disturbing its transaction', async () => {
    const client = await connectClient();
    await client.query('BEGIN');
    const single = app.nest
      .get(Connections)
      .list()
      .find((connection) => !connection.pool());
    await single!.ping();

    await expect(
      client.query('SET TRANSACTION ISOLATION LEVEL SERIALIZABLE'),
    ).resolves.toBeDefined();
    await client.end();
    expect(app.nest.get(Connections).list()).not.toContain(single);
  });
});
