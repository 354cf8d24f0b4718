import { join } from 'node:path';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { findAppManifest } from '../../../config/app-manifest.js';
import { InvalidOptionsError } from '../../../config/resolve-options.js';
import { warnRarely } from '../../../context/failures.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../../actuator.options.js';
import { instantOf, nested } from './entries.js';
import {
  gitFromFile,
  gitFromVariables,
  gitFromWorkingCopy,
  type GitProperties,
} from './git-sources.js';

const appDirectory = () => findAppManifest()?.directory ?? process.cwd();

/** The commit that the app was built from. */
@Injectable()
export class GitInfo implements OnModuleInit {
  private recorded: GitProperties | undefined;
  private workingCopy: Promise<GitProperties | undefined> | undefined;

  constructor(@Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings) {}

  onModuleInit(): void {
    if (this.settings.info.git.enabled) this.recorded = gitFromVariables() ?? this.readFile();
  }

  async describe(): Promise<unknown> {
    // Starting git is left to the first request, to keep it out of the boot.
    const properties =
      this.recorded ?? (await (this.workingCopy ??= gitFromWorkingCopy(appDirectory())));
    if (!properties) return undefined;

    const { 'commit.id': id, ...rest } = properties;
    const full = id ?? rest['commit.id.full'];
    const abbrev = rest['commit.id.abbrev'] ?? full?.slice(0, 7);
    if (this.settings.info.git.mode === 'simple') {
      return { branch: rest.branch, commit: { id: abbrev, time: instantOf(rest['commit.time']) } };
    }
    const times = Object.keys(rest).filter((key) => key.endsWith('.time'));
    return nested({
      ...rest,
      ...Object.fromEntries(times.map((key) => [key, instantOf(rest[key])])),
      'commit.id.full': full,
      'commit.id.abbrev': abbrev,
    });
  }

  /** A file that the app named must be good. One that was merely found earns a warning. */
  private readFile(): GitProperties | undefined {
    const { file } = this.settings.info.git;
    const path = file ?? join(appDirectory(), 'git.properties');
    try {
      const properties = gitFromFile(path);
      if (file && !properties) throw new Error('there is no such file');
      return properties;
    } catch (error) {
      const { message } = error as Error;
      if (file)
        throw new InvalidOptionsError(`actuator.info.git.file is '${file}', but ${message}`);
      warnRarely('git.properties', `Ignored ${path}: ${message}`);
      return undefined;
    }
  }
}
