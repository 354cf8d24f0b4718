import path from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

/** The entry points that have typings, by their file without its extension. */
export const ENTRY_POINTS = {
  index: 'nestjs-actuator',
  'testing/index': 'nestjs-actuator-testing',
};

/** Runs API Extractor on a declaration file, for the outputs that `settings` turn on. */
export function extractApi(entryFile, settings, options) {
  const ignored = { logLevel: 'none' };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: path.resolve('package.json'),
    configObject: {
      projectFolder: process.cwd(),
      mainEntryPointFilePath: path.resolve(entryFile),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'nodenext',
            target: 'es2024',
            types: ['node'],
            strict: true,
            skipLibCheck: true,
          },
          files: [entryFile],
        },
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: {
          default: { logLevel: 'error' },
          'ae-missing-release-tag': ignored,
          'ae-forgotten-export': ignored,
          'ae-unresolved-link': ignored,
          'ae-undocumented': ignored,
        },
        tsdocMessageReporting: { default: ignored },
      },
      ...settings,
    },
  });
  return Extractor.invoke(config, {
    ...options,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  });
}
