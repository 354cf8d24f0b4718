import {
  closeSync,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  renameSync,
  statSync,
  writeSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { InvalidOptionsError } from '../../config/resolve-options.js';
import { attempt, warnThrottled } from '../../runtime/failures.js';
import type { Losses } from '../../runtime/losses.js';
import { isClusterWorker } from '../../runtime/workers/workers.js';
import { withFileLock } from '../../support/file-lock.js';
import type { LoggingSettings } from '../logging.options.js';
import { countLines, type Destination, NEWLINE } from './batch-writer.js';

/** How often the path is checked for a file that another program moved, deleted or emptied. */
const CHECK_INTERVAL_MS = 1000;

/** How long a write waits for another process to finish rotating. */
const ROTATION_WAIT_MS = 100;

interface OpenFile {
  readonly fd: number;
  readonly inode: number;
  /** A device such as `/dev/stdout` has no limit, and so is never rotated. */
  readonly maxSize: number;
  size: number;
  checkedAt: number;
}

/** Appends to a file, and sets it aside as `<file>.1` when the next line would not fit. */
export class LogFile implements Destination {
  private readonly path: string;
  /** The other workers of a cluster fill and rotate the file too, so each write must look. */
  private readonly isShared = isClusterWorker();
  private file: OpenFile | undefined;
  /** A full disk can leave half a line, which the next one must not be glued to. */
  private endsMidLine = false;

  constructor(
    path: string,
    private readonly rotation: LoggingSettings['rotation'],
    private readonly losses: Losses,
  ) {
    this.path = resolve(path);
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      this.file = this.open();
    } catch (error) {
      const reason = (error as Error).message;
      throw new InvalidOptionsError(`logging.file is '${path}', but must be writable (${reason})`);
    }
  }

  write(lines: string): void {
    let rest: Buffer | string = lines;
    try {
      const open = this.current();
      const bytes = Buffer.byteLength(lines);
      // Nearly every write fits whole, and then the text need not be copied into a Buffer.
      const written = open.size + bytes > open.maxSize ? 0 : this.append(open, lines);
      if (written === bytes) return;
      rest = Buffer.from(lines);
      if (written > 0) rest = this.restOf(rest, written);
      while (rest.length > 0) {
        const file = this.current();
        const length = lengthThatFits(rest, file);
        if (length === 0 && this.rotate(file)) continue;
        // While another process keeps the lock, a file that is too long is better than a lost line.
        rest = this.restOf(rest, this.append(file, rest.subarray(0, length || rest.length)));
      }
    } catch (error) {
      this.losses.report('logs', 'write-failed', countLines(rest));
      warnThrottled(
        'log file',
        `Lines are lost because ${this.path} cannot be written. ` +
          "Check the disk's free space and the file's permissions",
        error,
      );
    }
  }

  finish(): void {
    const { file } = this;
    this.file = undefined;
    if (file) attempt('Closing the log file', () => closeSync(file.fd));
  }

  /** Returns how many bytes were written. Only a failing disk takes less than it is given. */
  private append(file: OpenFile, lines: Buffer | string): number {
    if (this.endsMidLine) file.size += writeSync(file.fd, '\n');
    this.endsMidLine = false;
    const written = writeSync(file.fd, lines as string);
    file.size += written;
    return written;
  }

  /** The lines that are left after a write. One that it has cut short is lost. */
  private restOf(lines: Buffer, written: number): Buffer {
    if (lines[written - 1] === NEWLINE) return lines.subarray(written);
    this.endsMidLine = true;
    this.losses.report('logs', 'write-failed');
    return lines.subarray(lines.indexOf(NEWLINE, written) + 1);
  }

  private current(): OpenFile {
    const { file } = this;
    if (file && (this.isShared || performance.now() - file.checkedAt >= CHECK_INTERVAL_MS)) {
      const stats = statSync(this.path, { throwIfNoEntry: false });
      if (stats?.ino !== file.inode) this.finish();
      else Object.assign(file, { size: stats.size, checkedAt: performance.now() });
    }
    return (this.file ??= this.open());
  }

  private open(): OpenFile {
    const fd = openSync(this.path, 'a');
    const stats = fstatSync(fd);
    const maxSize = this.rotation && stats.isFile() ? this.rotation.maxSize : Infinity;
    return { fd, inode: stats.ino, maxSize, size: stats.size, checkedAt: performance.now() };
  }

  /** Returns whether the full file is out of the way, by this process's doing or another's. */
  private rotate(full: OpenFile): boolean {
    const setAside = () => {
      const isStillThere = statSync(this.path, { throwIfNoEntry: false })?.ino === full.inode;
      this.finish();
      if (isStillThere) this.shiftFiles();
    };
    if (this.isShared) return withFileLock(`${this.path}.lock`, ROTATION_WAIT_MS, setAside);
    setAside();
    return true;
  }

  private shiftFiles(): void {
    for (let age = this.rotation ? this.rotation.maxFiles : 0; age > 0; age--) {
      const newer = age === 1 ? this.path : `${this.path}.${age - 1}`;
      if (existsSync(newer)) renameSync(newer, `${this.path}.${age}`);
    }
  }
}

/** The bytes of the whole lines that fit. An empty file takes its first line whatever its size. */
function lengthThatFits(lines: Buffer, { size, maxSize }: OpenFile): number {
  const room = maxSize - size;
  if (lines.length <= room) return lines.length;
  const fitting = room > 0 ? lines.lastIndexOf(NEWLINE, room - 1) + 1 : 0;
  return fitting === 0 && size === 0 ? lines.indexOf(NEWLINE) + 1 : fitting;
}
