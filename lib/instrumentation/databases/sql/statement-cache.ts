import type { Statement } from '../driver.js';
import type { Dialect } from './dialects.js';
import { normalizeSql } from './normalize.js';

const MAX_ENTRIES = 2000;
const MAX_CHARACTERS = 2_000_000;
/** An ORM's query with many joins fits. A longer text is a batch of values that comes only once. */
const MAX_SQL_LENGTH = 100_000;

/** Normalises each text once. When it is full it starts again, with the texts that are in use. */
export class StatementCache {
  private readonly statements = new Map<string, Statement>();
  private characters = 0;

  constructor(private readonly dialect: Dialect) {}

  /** `undefined` for what is no text, which the driver is going to refuse. */
  get(sql: unknown): Statement | undefined {
    if (typeof sql !== 'string') return undefined;
    if (sql.length > MAX_SQL_LENGTH) return normalizeSql(sql, this.dialect);
    return this.statements.get(sql) ?? this.add(sql);
  }

  private add(sql: string): Statement {
    if (this.statements.size >= MAX_ENTRIES || this.characters >= MAX_CHARACTERS) {
      this.statements.clear();
      this.characters = 0;
    }
    const statement = { ...normalizeSql(sql, this.dialect), isShared: true };
    this.statements.set(sql, statement);
    this.characters += sql.length;
    return statement;
  }
}
