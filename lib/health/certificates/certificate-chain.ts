import { X509Certificate } from 'node:crypto';

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** A chain in the form that Spring's `health` and `info` show. */
export interface CertificateChain {
  readonly alias: string;
  readonly certificates: readonly ReturnType<typeof describe>[];
}

/** Reads the certificates in PEM text, passing over any key beside them, or one in DER. */
export function readChain(alias: string, content: Buffer): CertificateChain {
  const sources = content.toString('latin1').match(PEM_CERTIFICATE) ?? [content];
  return { alias, certificates: sources.map((source) => describe(new X509Certificate(source))) };
}

function describe(certificate: X509Certificate) {
  const { validFromDate, validToDate } = certificate;
  return {
    subject: distinguishedName(certificate.subject),
    issuer: distinguishedName(certificate.issuer),
    serialNumber: certificate.serialNumber.toLowerCase().replace(/^0+(?=.)/, ''),
    version: `V${versionOf(certificate.raw)}`,
    signatureAlgorithmName: javaNameOf(certificate.signatureAlgorithm),
    validityStarts: validFromDate,
    validityEnds: validToDate,
    validity: validityOf(validFromDate, validToDate),
  };
}

function validityOf(starts: Date, ends: Date): { status: string; message?: string } {
  if (Date.now() < starts.getTime()) {
    return { status: 'NOT_YET_VALID', message: `Not valid before ${starts.toISOString()}` };
  }
  if (Date.now() > ends.getTime()) {
    return { status: 'EXPIRED', message: `Not valid after ${ends.toISOString()}` };
  }
  return { status: 'VALID' };
}

/** Node gives one attribute a line, the most general first; RFC 2253 has them in reverse. */
const distinguishedName = (lines = '') => lines.split('\n').reverse().join(',');

/** Node does not tell the version. It is the first field inside two sequences, and absent in V1. */
function versionOf(der: Buffer): number {
  const contentOf = (at: number) => at + 2 + (der[at + 1]! > 0x80 ? der[at + 1]! - 0x80 : 0);
  const field = contentOf(contentOf(0));
  return der[field] === 0xa0 ? der[field + 4]! + 1 : 1;
}

/** Node tells the algorithm from 24.9 on, by OpenSSL's name. */
function javaNameOf(algorithm: string | undefined): string | undefined {
  return algorithm
    ?.replace(/^sha(\d+)WithRSAEncryption$/, 'SHA$1withRSA')
    .replace(/^ecdsa-with-SHA(\d+)$/, 'SHA$1withECDSA');
}
