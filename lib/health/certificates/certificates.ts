import { readFile } from 'node:fs/promises';
import type { SecureContextOptions } from 'node:tls';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { InvalidOptionsError } from '../../config/resolve-options.js';
import { HEALTH_SETTINGS, type HealthSettings } from '../health.options.js';
import { type CertificateChain, readChain } from './certificate-chain.js';

/** The certificates that the app serves or was told to watch. */
@Injectable()
export class Certificates implements OnModuleInit {
  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly host: HttpAdapterHost,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.fromFiles().catch((error: Error) => {
      throw new InvalidOptionsError(error.message);
    });
  }

  /** Read anew at each call, so that a renewed certificate is seen. */
  async chains(): Promise<CertificateChain[]> {
    return [...this.fromServer(), ...(await this.fromFiles())];
  }

  /** A TLS server keeps the options of its current secure context. */
  private fromServer(): CertificateChain[] {
    const server = this.host.httpAdapter?.getHttpServer() as SecureContextOptions | undefined;
    return [server?.cert ?? []].flat().map((pem) => readChain('server', Buffer.from(pem)));
  }

  private fromFiles(): Promise<CertificateChain[]> {
    const chains = Object.entries(this.settings.ssl.certificates).map(async ([name, path]) => {
      try {
        return readChain(name, await readFile(path));
      } catch (error) {
        // Someone may pass a file's content for its path, and that can hold the private key.
        const shown = path.includes('-----BEGIN') ? 'PEM text' : `'${path}'`;
        const { code } = error as NodeJS.ErrnoException;
        throw new Error(
          `health.ssl.certificates.${name} is ${shown}, ` +
            `but must be the path of a PEM or DER certificate (${code})`,
        );
      }
    });
    return Promise.all(chains);
  }
}
